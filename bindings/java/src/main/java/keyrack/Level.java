package keyrack;

import java.nio.ByteBuffer;

/** Sends a hash to one of its slots, or bumps it to the next level. */
final class Level {
    static final long BUMPED = -1;

    final long slots;
    private final Preset preset;
    private final long buckets;
    private final int window;
    /** From one bucket's window to the next, in 2^-23 slots. */
    private final long step;
    private final Region seeds;
    /** The seeds again, if they are the default preset's and lie in one buffer. Otherwise null. */
    private final ByteBuffer commonSeeds;

    Level(Preset preset, long slots, long buckets, int window, Region seeds) {
        this.preset = preset;
        this.slots = slots;
        this.buckets = buckets;
        this.window = window;
        this.seeds = seeds;
        commonSeeds = preset == Preset.DEFAULT && buckets > 0 ? seeds.whole : null;
        long starts = preset == Preset.FAST ? slots - window + 1 : slots / 32 * 32 - window + 32;
        step = buckets == 0 ? 0 : Long.divideUnsigned(starts << 23, buckets);
    }

    static Level[] parse(Header header, Section table, Section seeds) throws InvalidIndexException {
        Region entries = table.data();
        long count = entries.length / 16;
        table.require(count >= 1 && count <= 16 && entries.length % 16 == 0, "its length is wrong");
        int seedBits = switch (header.preset()) {
            case DEFAULT -> 12;
            case COMPACT -> 16;
            case FAST -> 8;
        };
        Level[] levels = new Level[(int) count];
        long at = 0;
        for (int i = 0; i < count; i++) {
            long slots = entries.u48(16 * i);
            long buckets = entries.u48(16 * i + 6);
            long window = entries.u32(16 * i + 12);
            boolean possible = isPossible(slots, buckets, window) && (i > 0 || slots == header.n());
            table.require(possible, "a level is not possible");
            long length = buckets * seedBits / 8;
            seeds.require(at + length <= seeds.data().length, "its length is wrong");
            Region own = seeds.data().slice(at, length);
            levels[i] = new Level(header.preset(), slots, buckets, (int) window, own);
            at += length;
        }
        seeds.requireLength(at);
        return levels;
    }

    private static boolean isPossible(long slots, long buckets, long window) {
        if (buckets == 0) {
            return window == 0 && slots < 32;
        }
        return slots < 1L << 41 && buckets < 1L << 41 && buckets % 8 == 0
                && Long.bitCount(window) == 1 && window >= 32 && window <= Math.min(4096, slots);
    }

    /** Has the common case in few instructions, so that more lookups' cache misses overlap. */
    long slot(long hash) {
        if (commonSeeds == null) {
            return anySlot(hash);
        }
        int bucket = (int) scale(hash, buckets);
        int seed = Words.u16(commonSeeds, bucket + (bucket >> 1)) >> (bucket << 2 & 4) & 0xfff;
        return seed == 0 ? BUMPED : (bucket * step >>> 23 & ~31) + multipliedPlace((int) hash, seed);
    }

    private long anySlot(long hash) {
        if (buckets == 0) {
            return BUMPED;
        }
        long bucket = bucket(hash);
        int seed = seed(bucket);
        return seed == 0 ? BUMPED : windowStart(bucket) + place((int) hash, seed);
    }

    long bucket(long hash) {
        if (preset != Preset.COMPACT) {
            return scale(hash, buckets);
        }
        long within = hash * (buckets >> 3) >>> 32;
        return scale(hash, buckets >> 3) * 8 + (within * within >>> 61);
    }

    int seed(long bucket) {
        if (preset == Preset.DEFAULT) {
            return seeds.u16(bucket + (bucket >> 1)) >> (bucket & 1) * 4 & 0xfff;
        }
        return preset == Preset.FAST ? seeds.u8(bucket) : seeds.u16(2 * bucket);
    }

    long windowStart(long bucket) {
        long start = bucket * step >>> 23;
        return preset == Preset.FAST ? start : start & ~31;
    }

    int place(int hash, int seed) {
        if (preset == Preset.FAST) {
            return (Integer.rotateRight(hash, 8 * seed) + 4 * seed & 1023) * window >> 10;
        }
        return multipliedPlace(hash, seed);
    }

    private int multipliedPlace(int hash, int seed) {
        int mask = window - 1;
        return (hash * (seed | mask) >>> 20) + seed & mask;
    }

    /** The upper half of the product of an unsigned hash and a positive count. */
    private static long scale(long hash, long count) {
        return Math.multiplyHigh(hash, count) + (hash >> 63 & count);
    }
}
