package keyrack;

/** The format's hash functions, apart from XXH3. */
final class Hashes {
    private static final long GOLDEN = 0x9e3779b97f4a7c15L;

    private Hashes() {}

    static long stir(long x) {
        x = (x ^ x >>> 30) * 0xbf58476d1ce4e5b9L;
        return (x ^ x >>> 27) * 0x94d049bb133111ebL;
    }

    static long scramble(long x) {
        x = stir(x);
        return x ^ x >>> 31;
    }

    static long levelHash(long first, long second, int level) {
        return scramble(first ^ scramble(second + GOLDEN * level));
    }

    static long fingerprint(long first, int width) {
        return first * GOLDEN >>> (64 - width);
    }

    /** SipHash-1-3, by Aumasson and Bernstein, with the key (seed, 0). */
    static long siphash13(byte[] data, int at, int length, long seed) {
        long v0 = seed ^ 0x736f6d6570736575L;
        long v1 = 0x646f72616e646f6dL;
        long v2 = seed ^ 0x6c7967656e657261L;
        long v3 = 0x7465646279746573L;
        int words = length / 8;
        long last = (long) length << 56;
        for (int i = 8 * words; i < length; i++) {
            last |= (data[at + i] & 0xffL) << 8 * (i % 8);
        }
        // A round for each whole word, one for the last word, and three that take in nothing.
        for (int round = 0; round < words + 4; round++) {
            long word = round < words ? Words.u64(data, at + 8 * round) : round == words ? last : 0;
            v3 ^= word;
            v0 += v1;
            v2 += v3;
            v1 = Long.rotateLeft(v1, 13) ^ v0;
            v3 = Long.rotateLeft(v3, 16) ^ v2;
            v0 = Long.rotateLeft(v0, 32) + v3;
            v2 += v1;
            v1 = Long.rotateLeft(v1, 17) ^ v2;
            v3 = Long.rotateLeft(v3, 21) ^ v0;
            v2 = Long.rotateLeft(v2, 32) ^ (round == words ? 0xff : 0);
            v0 ^= word;
        }
        return v0 ^ v1 ^ v2 ^ v3;
    }
}
