package keyrack;

/** The checks that read every byte. */
final class Verifier {
    private Verifier() {}

    static void verify(Lookup index) throws InvalidIndexException {
        long n = index.header.n();
        for (Section section : index.header.sections()) {
            section.verifyGap();
            section.verify();
        }
        index.remap.verify(n);
        if (index.ranks != null) {
            verifyRanks(index.ranks, n);
        }
        if (index.schema.keys() != null) {
            verifyKeys(index, index.schema.keys(), n);
        }
        index.schema.starts().verify();
        for (StoredColumn column : index.schema.values()) {
            column.verify(index.schema.starts().rows());
        }
    }

    private static void verifyRanks(Packed ranks, long n) throws InvalidIndexException {
        // One array cannot have a bit for each of 2^40 ids, so a pass takes a range of them.
        long range = 1L << 33;
        for (long first = 0; first < n; first += range) {
            long[] seen = new long[(int) Words.ceilDiv(Math.min(range, n - first), 64)];
            for (long slot = 0; slot < n; slot++) {
                long id = ranks.field(slot);
                if (id < 0 || id >= n) {
                    throw Kind.RANKS.damaged("an id is out of range");
                }
                if (id >= first && id < first + range) {
                    int word = (int) ((id - first) >> 6);
                    if ((seen[word] & 1L << (id & 63)) != 0) {
                        throw Kind.RANKS.damaged("an id is repeated");
                    }
                    seen[word] |= 1L << (id & 63);
                }
            }
        }
    }

    private static void verifyKeys(Lookup index, StoredColumn keys, long n)
            throws InvalidIndexException {
        for (long id = 0; id < n; id++) {
            byte[] key = keys.type() == Type.BYTES ? keys.bytes(id) : null;
            if (id != (key == null ? index.get(keys.word(id)) : index.get(key, 0, key.length))) {
                throw InvalidIndexException.damaged("keys", "a stored key does not have its id");
            }
        }
    }
}
