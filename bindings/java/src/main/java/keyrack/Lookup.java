package keyrack;

/**
 * An index's parts, and the way from a key to its id. A miss is -1.
 *
 * <p>A lookup has two halves. The first finds the slot in level 0, which in a bare index is the id
 * of nearly every key. The second does the rest.
 */
final class Lookup {
    static final long MISS = -1;
    /**
     * How many keys are hashed before any is looked up. With the hashing out of the way, the
     * processor has the cache misses of several lookups under way at once.
     */
    private static final int BATCH = 64;

    final Header header;
    final Schema schema;
    final Level[] levels;
    final Remap remap;
    /** Or null. */
    final Packed fingerprints;
    /** Or null. */
    final Packed ranks;

    private final Level top;
    private final Xxh3 hasher;
    /** What numbers are mixed with. */
    private final long salt;
    /** A key's slot is its id, with nothing to check. */
    private final boolean bare;

    Lookup(Region file) throws InvalidIndexException {
        header = Header.parse(file);
        long n = header.n();
        levels = Level.parse(header, header.required(Kind.LEVELS), header.required(Kind.SEEDS));
        long lowerSlots = 0;
        for (int i = 1; i < levels.length; i++) {
            lowerSlots += levels[i].slots;
        }
        remap = Remap.parse(header.required(Kind.REMAP), lowerSlots);
        fingerprints = Packed.parse(header.optional(Kind.FINGERPRINTS), n);
        if (fingerprints != null && (fingerprints.width() < 1 || fingerprints.width() > 32)) {
            throw Kind.FINGERPRINTS.damaged("its width is not allowed");
        }
        ranks = Packed.parse(header.optional(Kind.RANKS), n);
        if (ranks != null && n > 0 && ranks.width() < 64 - Long.numberOfLeadingZeros(n - 1)) {
            throw Kind.RANKS.damaged("it is too narrow");
        }
        schema = Schema.parse(header, file.length);
        top = levels[0];
        hasher = new Xxh3(header.seed());
        salt = Hashes.scramble(header.seed());
        bare = fingerprints == null && ranks == null && schema.keys() == null;
    }

    long get(byte[] key, int at, int length) {
        return get(key, at, length, hasher.hash(key, at, length));
    }

    /** Parks each hash in {@code ids} until the id takes its place. */
    void getMany(byte[][] keys, long[] ids) {
        for (int start = 0, end; start < keys.length; start = end) {
            end = start + Math.min(BATCH, keys.length - start);
            for (int i = start; i < end; i++) {
                ids[i] = hasher.hash(keys[i], 0, keys[i].length);
            }
            for (int i = start; i < end; i++) {
                ids[i] = get(keys[i], 0, keys[i].length, ids[i]);
            }
        }
    }

    long get(long key) {
        long first = Hashes.stir(key ^ salt);
        long slot = top.slot(first);
        return slot != Level.BUMPED && bare ? slot : finish(key, first, slot);
    }

    private long get(byte[] key, int at, int length, long first) {
        long slot = top.slot(first);
        return slot != Level.BUMPED && bare ? slot : finish(key, at, length, first, slot);
    }

    private long finish(byte[] key, int at, int length, long first, long slot) {
        if (slot == Level.BUMPED) {
            slot = bumpedSlot(first, Hashes.siphash13(key, at, length, header.seed()));
        }
        long id = id(slot, first);
        StoredColumn keys = schema.keys();
        return id == MISS || keys == null || keys.holds(id, key, at, length) ? id : MISS;
    }

    private long finish(long key, long first, long slot) {
        long id = id(slot == Level.BUMPED ? bumpedSlot(first, salt) : slot, first);
        return id == MISS || schema.keys() == null || schema.keys().holds(id, key) ? id : MISS;
    }

    private long bumpedSlot(long first, long second) {
        long earlier = 0;
        for (int i = 1; i < levels.length; i++) {
            long slot = levels[i].slot(Hashes.levelHash(first, second, i));
            if (slot != Level.BUMPED) {
                return inRange(remap.entry(earlier + slot));
            }
            earlier += levels[i].slots;
        }
        return MISS;
    }

    private long id(long slot, long first) {
        if (slot == MISS || fingerprints != null
                && fingerprints.field(slot) != Hashes.fingerprint(first, fingerprints.width())) {
            return MISS;
        }
        return ranks == null ? slot : inRange(ranks.field(slot));
    }

    /** Keeps a number from a damaged file from becoming an id out of range. */
    private long inRange(long number) {
        return number >= 0 && number < top.slots ? number : MISS;
    }
}
