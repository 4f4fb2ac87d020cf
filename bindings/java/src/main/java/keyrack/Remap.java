package keyrack;

/**
 * Sends each slot of the lower levels to a hole in level 0. It is an Elias-Fano list, in blocks of
 * 64 entries. The section {@code row_starts} is such a list too.
 */
record Remap(long count, Region blocks, Region lows) {
    static Remap parse(Section section, long count) throws InvalidIndexException {
        long length = Words.ceilDiv(count, 64) * 32;
        section.require(section.data().length >= length + 8, "it is too short");
        return new Remap(count, section.data().slice(0, length), section.data().from(length));
    }

    /** Takes an index below the count, and returns -1 where it meets damage. */
    long entry(long index) {
        long block = index / 64 * 32;
        int rank = (int) (index % 64);
        int width = blocks.u8(block + 7);
        long offset = blocks.u64(block + 8);
        long marks = blocks.u64(block + 16);
        long mark = 0;
        int skip = rank;
        if (skip >= Long.bitCount(marks)) {
            skip -= Long.bitCount(marks);
            marks = blocks.u64(block + 24);
            mark = 64;
        }
        if (width > 40 || skip >= Long.bitCount(marks)
                || offset < 0 || offset > lows.length - 8 - rank * width / 8) {
            return -1;
        }
        for (; skip > 0; skip--) {
            marks &= marks - 1;
        }
        mark += Long.numberOfTrailingZeros(marks);
        long low = lows.bits(offset * 8 + rank * width, width);
        return blocks.bits(block * 8, 56) + ((mark - rank) << width | low);
    }

    void verify(long n) throws InvalidIndexException {
        for (long i = 0, previous = 0; i < count; i++) {
            long hole = entry(i);
            if (hole < previous || hole >= n) {
                throw Kind.REMAP.damaged("an entry is out of order or range");
            }
            previous = hole;
        }
    }
}
