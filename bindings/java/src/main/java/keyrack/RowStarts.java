package keyrack;

/**
 * Says which rows of values each id has.
 *
 * @param list null if each id has the one row of its own number
 */
record RowStarts(long ids, long rows, Remap list) {
    static RowStarts oneEach(long ids) {
        return new RowStarts(ids, ids, null);
    }

    static RowStarts parse(Header header, long fileLength) throws InvalidIndexException {
        Section section = header.optional(Kind.ROW_STARTS);
        long n = header.n();
        if (section == null) {
            return oneEach(n);
        }
        Remap list = Remap.parse(section, n + 1);
        long rows = list.entry(n);
        boolean possible = rows >= n && rows <= Header.MAX_KEYS && rows <= 8 * fileLength;
        section.require(possible, "its number of rows is wrong");
        return new RowStarts(n, rows, list);
    }

    /** Takes an id in range, and checks that it has at least one row. */
    long start(long id) throws InvalidIndexException {
        if (list == null) {
            return id;
        }
        long start = list.entry(id);
        if (start < 0 || start >= end(id) || end(id) > rows) {
            throw Kind.ROW_STARTS.damaged("it does not rise");
        }
        return start;
    }

    /** Takes an id that {@link #start} has accepted. */
    long end(long id) {
        return list == null ? id + 1 : list.entry(id + 1);
    }

    void verify() throws InvalidIndexException {
        for (long id = 0; list != null && id < ids; id++) {
            if (start(id) != 0 && id == 0) {
                throw Kind.ROW_STARTS.damaged("it does not start at 0");
            }
        }
    }
}
