package keyrack;

/** A list of byte strings. Their lengths are in blocks, each of 16 bytes of fields and an offset. */
interface Strings {
    int MAX_LENGTH = 1 << 24;
    int BLOCK_SIZE = 22;
    /** The first byte of a block whose lengths are in a table among the data. */
    int LONG_BLOCK = 255;

    /** Takes an index below the count, and returns null where it meets damage. */
    byte[] get(long index);

    /** Whether {@link #get} would give a string. It makes no copy. */
    boolean isSound(long index);

    /** Compares without a copy. */
    boolean matches(long index, byte[] key, int at, int length);

    /**
     * Adds up the first fields of a block, of 4 or 8 bits each. It has no loop, whose end the
     * processor would mispredict.
     */
    static long sumFields(Region blocks, long block, int count, int width) {
        long nibbles = 0x0f0f0f0f0f0f0f0fL;
        long bytes = 0x00ff00ff00ff00ffL;
        int bits = count * width;
        long mask = (1L << (bits & 63)) - 1;
        long low = blocks.u64(block) & (bits < 64 ? mask : -1);
        long high = blocks.u64(block + 8) & (bits < 64 ? 0 : mask);
        if (width == 4) {
            low = (low & nibbles) + (low >>> 4 & nibbles);
            high = (high & nibbles) + (high >>> 4 & nibbles);
        }
        long sums = (low & bytes) + (low >>> 8 & bytes) + (high & bytes) + (high >>> 8 & bytes);
        return sums * 0x0001000100010001L >>> 48;
    }
}
