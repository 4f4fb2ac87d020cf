package keyrack;

/** Strings that lie end to end, as they are. */
record PlainStrings(Region data, Region blocks) implements Strings {
    static PlainStrings parse(Section data, Section blocks, long count) throws InvalidIndexException {
        blocks.requireLength(Words.ceilDiv(count, 16) * BLOCK_SIZE);
        return new PlainStrings(data.data(), blocks.data());
    }

    @Override
    public byte[] get(long index) {
        long length = length(index);
        long start = start(index, length);
        return start < 0 ? null : data.toArray(start, (int) length);
    }

    @Override
    public boolean isSound(long index) {
        return start(index, length(index)) >= 0;
    }

    @Override
    public boolean matches(long index, byte[] key, int at, int length) {
        long start = length(index) == length ? start(index, length) : -1;
        return start >= 0 && data.matches(start, key, at, length);
    }

    /** Negative where it meets damage. */
    private long length(long index) {
        long block = (index >> 4) * BLOCK_SIZE;
        if (blocks.u8(block) != LONG_BLOCK) {
            return blocks.u8(block + (index & 15));
        }
        long entry = blocks.u48(block + 16) + 4 * (index & 15);
        return entry + 8 > data.length ? -1 : data.u32(entry) - data.u32(entry + 4);
    }

    /** Negative unless a string of that length lies within the data. */
    private long start(long index, long length) {
        if (length < 0 || length > MAX_LENGTH) {
            return -1;
        }
        long block = (index >> 4) * BLOCK_SIZE;
        long base = blocks.u48(block + 16);
        int i = (int) index & 15;
        long start = blocks.u8(block) != LONG_BLOCK
                ? base + Strings.sumFields(blocks, block, i, 8)
                : base - data.u32(base + 4 * i);
        return start + length <= data.length ? start : -1;
    }
}
