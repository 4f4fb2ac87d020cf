package keyrack;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** Unsigned little-endian numbers, and arithmetic on them. */
final class Words {
    private static final VarHandle LONGS =
            MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
    private static final VarHandle INTS =
            MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);
    private static final VarHandle CHARS =
            MethodHandles.byteBufferViewVarHandle(char[].class, ByteOrder.LITTLE_ENDIAN);

    private Words() {}

    static int u16(ByteBuffer buffer, int at) {
        return (char) CHARS.get(buffer, at);
    }

    static long u64(byte[] bytes, int at) {
        return (long) LONGS.get(bytes, at);
    }

    static long u32(byte[] bytes, int at) {
        return (int) INTS.get(bytes, at) & 0xffffffffL;
    }

    static void putU64(byte[] bytes, int at, long word) {
        LONGS.set(bytes, at, word);
    }

    /** The upper half of the unsigned product. */
    static long multiplyHigh(long a, long b) {
        return Math.multiplyHigh(a, b) + (a >> 63 & b) + (b >> 63 & a);
    }

    static long ceilDiv(long a, long b) {
        return (a + b - 1) / b;
    }
}
