package keyrack;

/** An entry of the directory, with its bytes and the gap before them. */
record Section(Kind kind, long width, long checksum, Region gap, Region data) {
    void require(boolean rule, String fault) throws InvalidIndexException {
        if (!rule) {
            throw kind.damaged(fault);
        }
    }

    void requireLength(long length) throws InvalidIndexException {
        require(data.length == length, "its length is wrong");
    }

    void verify() throws InvalidIndexException {
        require(Xxh3.checksum(data) == checksum, "its checksum does not match");
    }

    void verifyGap() throws InvalidIndexException {
        for (long at = 0; at < gap.length; at++) {
            require(gap.u8(at) == 0, "the gap before it is not zero");
        }
    }
}
