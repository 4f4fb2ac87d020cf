package keyrack;

/** Compressed strings. Each is a list of codes, and a code stands for a token of 1 to 32 bytes. */
record TokenStrings(
        Region codes, int codeWidth, Region blocks, int lengthWidth, Region table, Region text)
        implements Strings {

    static TokenStrings parse(Section codes, Section blocks, Section tokens, long count, long n)
            throws InvalidIndexException {
        codes.require(codes.width() >= 8 && codes.width() <= 24, "its width is not allowed");
        blocks.require(blocks.width() == 4 || blocks.width() == 8, "its width is not allowed");
        blocks.requireLength(Words.ceilDiv(n * blocks.width(), 128) * BLOCK_SIZE);
        tokens.require(tokens.data().length >= 4 * count + 32, "it is too short");
        return new TokenStrings(
                codes.data(), (int) codes.width(),
                blocks.data(), (int) blocks.width(),
                tokens.data().slice(0, 4 * count), tokens.data().from(4 * count));
    }

    @Override
    public byte[] get(long id) {
        long count = count(id);
        long start = firstBit(id, count);
        int length = length(start, count);
        if (length < 0) {
            return null;
        }
        byte[] string = new byte[length];
        for (int i = 0, at = 0; i < count; i++) {
            long token = token(start + (long) i * codeWidth);
            text.copy(startOf(token), string, at, lengthOf(token));
            at += lengthOf(token);
        }
        return string;
    }

    @Override
    public boolean isSound(long id) {
        long count = count(id);
        return length(firstBit(id, count), count) >= 0;
    }

    @Override
    public boolean matches(long id, byte[] key, int at, int length) {
        long count = count(id);
        long start = firstBit(id, count);
        if (start < 0) {
            return false;
        }
        for (long i = 0; i < count; i++) {
            long token = token(start + i * codeWidth);
            int step = lengthOf(token);
            if (token < 0 || step > length || !text.matches(startOf(token), key, at, step)) {
                return false;
            }
            at += step;
            length -= step;
        }
        return length == 0;
    }

    /** A block has 2 to the power of this many strings. */
    private int blockBits() {
        return lengthWidth == 4 ? 5 : 4;
    }

    private long blockOf(long id) {
        return (id >> blockBits()) * BLOCK_SIZE;
    }

    private int placeOf(long id) {
        return (int) id & ((1 << blockBits()) - 1);
    }

    /** How many codes a string has. Negative where it meets damage. */
    private long count(long id) {
        long block = blockOf(id);
        if (blocks.u8(block) != LONG_BLOCK) {
            int bit = placeOf(id) * lengthWidth;
            return blocks.u8(block + bit / 8) >> bit % 8 & ((1 << lengthWidth) - 1);
        }
        long entry = blocks.u48(block + 16) + 4 * placeOf(id);
        return entry + 8 > codes.length ? -1 : codes.u32(entry + 4) - codes.u32(entry);
    }

    /** Where a string's codes start. Negative unless that many lie within the section. */
    private long firstBit(long id, long count) {
        if (count < 0 || count > MAX_LENGTH) {
            return -1;
        }
        long block = blockOf(id);
        long base = blocks.u48(block + 16);
        long before;
        if (blocks.u8(block) != LONG_BLOCK) {
            before = Strings.sumFields(blocks, block, placeOf(id), lengthWidth);
        } else {
            before = codes.u32(base + 4 * placeOf(id));
            base += 4 * ((1 << blockBits()) + 1);
        }
        long start = base * 8 + before * codeWidth;
        return (start + count * codeWidth) / 8 + 8 <= codes.length ? start : -1;
    }

    /** The bytes that so many codes stand for. Negative if the start is, or where it meets damage. */
    private int length(long start, long count) {
        if (start < 0) {
            return -1;
        }
        int length = 0;
        for (long i = 0; i < count; i++) {
            long token = token(start + i * codeWidth);
            length += lengthOf(token);
            if (token < 0 || length > MAX_LENGTH) {
                return -1;
            }
        }
        return length;
    }

    /** The table's entry for the code at that bit. Negative where it meets damage. */
    private long token(long bit) {
        long at = 4 * codes.bits(bit, codeWidth);
        if (at >= table.length) {
            return -1;
        }
        long token = table.u32(at);
        return startOf(token) + 32 <= text.length ? token : -1;
    }

    private static long startOf(long token) {
        return token >> 5;
    }

    private static int lengthOf(long token) {
        return ((int) token & 31) + 1;
    }
}
