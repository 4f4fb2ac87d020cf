package keyrack;

import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharsetEncoder;
import java.nio.charset.StandardCharsets;

/** Turns strings into UTF-8 in buffers that each thread keeps, so that no lookup allocates. */
record Utf8(CharBuffer chars, ByteBuffer bytes, CharsetEncoder encoder) {
    private static final int MOST_KEPT_CHARS = 1 << 16;
    private static final ThreadLocal<Utf8> KEPT = ThreadLocal.withInitial(() -> withRoom(256));

    private static Utf8 withRoom(int chars) {
        ByteBuffer bytes = ByteBuffer.allocate(Math.multiplyExact(3, chars));
        return new Utf8(CharBuffer.allocate(chars), bytes, StandardCharsets.UTF_8.newEncoder());
    }

    /**
     * Returns a buffer whose array holds the bytes, up to its position. It is null if the text has
     * half of a surrogate pair, and so has no UTF-8.
     */
    static ByteBuffer encode(String text) {
        int length = text.length();
        Utf8 own = KEPT.get();
        if (length > own.chars.capacity()) {
            own = withRoom(length);
            if (length <= MOST_KEPT_CHARS) {
                KEPT.set(own);
            }
        }
        text.getChars(0, length, own.chars.array(), 0);
        own.chars.clear().limit(length);
        return own.encoder.encode(own.chars, own.bytes.clear(), true).isError() ? null : own.bytes;
    }
}
