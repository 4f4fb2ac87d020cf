package keyrack;

/** A list of numbers that all have the same number of bits. */
record Packed(Region data, int width) {
    /** Null if the section is. */
    static Packed parse(Section section, long count) throws InvalidIndexException {
        if (section == null) {
            return null;
        }
        section.require(section.width() <= 56 || section.width() == 64, "its width is not allowed");
        section.requireLength(Words.ceilDiv(count * section.width(), 8) + 8);
        return new Packed(section.data(), (int) section.width());
    }

    /** Takes an index below the count. */
    long field(long index) {
        return width == 64 ? data.u64(8 * index) : data.bits(index * width, width);
    }
}
