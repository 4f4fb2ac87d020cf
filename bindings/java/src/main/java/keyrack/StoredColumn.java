package keyrack;

/**
 * A column as the file holds it.
 *
 * @param count the entries that are stored
 * @param picks which stored entry each row has, or null if each row has its own
 * @param strings the entries if the type is bytes, or else null
 * @param numbers the entries of any other type, each less {@code least}
 */
record StoredColumn(
        String name, Type type, long count, Packed picks, Strings strings, Packed numbers, long least) {

    private static InvalidIndexException unreadable() {
        return Kind.COLUMNS.damaged("an entry cannot be read");
    }

    byte[] bytes(long row) throws InvalidIndexException {
        long index = pick(row);
        byte[] entry = index < 0 ? null : strings.get(index);
        if (entry == null) {
            throw unreadable();
        }
        return entry;
    }

    long word(long row) throws InvalidIndexException {
        long index = pick(row);
        if (index < 0) {
            throw unreadable();
        }
        return least + numbers.field(index);
    }

    Object value(long row) throws InvalidIndexException {
        return switch (type) {
            case BYTES -> bytes(row);
            case U64, I64 -> Long.valueOf(word(row));
            case F32 -> Float.valueOf(Float.intBitsToFloat((int) word(row)));
            case F64 -> Double.valueOf(Double.longBitsToDouble(word(row)));
        };
    }

    boolean holds(long id, byte[] key, int at, int length) {
        long index = pick(id);
        return index >= 0 && strings.matches(index, key, at, length);
    }

    boolean holds(long id, long key) {
        long index = pick(id);
        return index >= 0 && least + numbers.field(index) == key;
    }

    void verify(long n) throws InvalidIndexException {
        // Ids that take no room in the file are all alike, and a tiny file may claim 2^40 of them.
        boolean alike = picks == null ? numbers != null : picks.width() == 0;
        for (long id = 0; id < (alike ? Math.min(n, 1) : n); id++) {
            long index = pick(id);
            if (index < 0 || strings != null && !strings.isSound(index)) {
                throw unreadable();
            }
        }
    }

    /** Negative where it meets damage. */
    private long pick(long row) {
        long index = picks == null ? row : picks.field(row);
        return index < count ? index : -1;
    }
}
