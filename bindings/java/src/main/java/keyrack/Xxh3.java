package keyrack;

import static keyrack.Words.u32;
import static keyrack.Words.u64;

import java.util.HexFormat;

/** XXH3-64, by Yann Collet, with one seed and all that follows from the seed worked out ahead. */
final class Xxh3 {
    private static final long PRIME32_1 = 0x9e3779b1L;
    private static final long PRIME32_2 = 0x85ebca77L;
    private static final long PRIME32_3 = 0xc2b2ae3dL;
    private static final long PRIME64_1 = 0x9e3779b185ebca87L;
    private static final long PRIME64_2 = 0xc2b2ae3d27d4eb4fL;
    private static final long PRIME64_3 = 0x165667b19e3779f9L;
    private static final long PRIME64_4 = 0x85ebca77c2b2ae63L;
    private static final long PRIME64_5 = 0x27d4eb2f165667c5L;
    private static final long PRIME_MX1 = 0x165667919e3779f9L;
    private static final long PRIME_MX2 = 0x9fb21c651e98df25L;
    private static final long[] FIRST_LANES = {
        PRIME32_3, PRIME64_1, PRIME64_2, PRIME64_3, PRIME64_4, PRIME32_2, PRIME64_5, PRIME32_1
    };
    private static final byte[] SECRET = HexFormat.of().parseHex(
            "b8fe6c3923a44bbe7c01812cf721ad1cded46de9839097db7240a4a4b7b3671f"
                    + "cb79e64eccc0e578825ad07dccff7221b8084674f743248ee03590e6813a264c"
                    + "3c2852bb91c300cb88d0658b1b532ea371644897a20df94e3819ef46a9deacd8"
                    + "a8fa763fe39c343ff9dcbbc7c70b4f1d8a51e04bcdb45931c89f7ec9d9787364"
                    + "eac5ac8334d3ebc3c581a0fffa1363eb170ddd51b7f0da49d316552629d4689e"
                    + "2b16be587d47a1fc8ff8b8d17ad031ce45cb3a8f95160428afd7fbcabb4b407e");
    private static final int STRIPE = 64;
    private static final int BLOCK = 16 * STRIPE;
    private static final Xxh3 UNSEEDED = new Xxh3(0);

    private final long seed;
    /** The default secret, with the seed added to its even words and taken from its odd words. */
    private final byte[] secret = new byte[SECRET.length];
    // The first words of that secret. Fields, unlike an array's elements, need no check of bounds.
    private final long s0, s1, s2, s3, s4, s5, s6, s7, s8, s9, s10, s11;

    Xxh3(long seed) {
        this.seed = seed;
        for (int at = 0; at < secret.length; at += 8) {
            Words.putU64(secret, at, u64(SECRET, at) + (at % 16 == 0 ? seed : -seed));
        }
        s0 = u64(secret, 0);
        s1 = u64(secret, 8);
        s2 = u64(secret, 16);
        s3 = u64(secret, 24);
        s4 = u64(secret, 32);
        s5 = u64(secret, 40);
        s6 = u64(secret, 48);
        s7 = u64(secret, 56);
        s8 = u64(secret, 64);
        s9 = u64(secret, 72);
        s10 = u64(secret, 80);
        s11 = u64(secret, 88);
    }

    /** The hash of a region with the seed 0. */
    static long checksum(Region data) {
        if (data.length <= BLOCK) {
            return UNSEEDED.hash(data.toArray(0, (int) data.length), 0, (int) data.length);
        }
        long[] lanes = FIRST_LANES.clone();
        byte[] block = new byte[STRIPE + BLOCK];
        long at = 0;
        for (; at + BLOCK < data.length; at += BLOCK) {
            data.copy(at, block, 0, BLOCK);
            for (int lane = 0; lane < lanes.length; lane++) {
                lanes[lane] = UNSEEDED.addBlock(lanes[lane], lane, block, 0);
            }
        }
        // The last stripe may reach back into the block before.
        int rest = (int) (data.length - at);
        data.copy(at - STRIPE, block, 0, STRIPE + rest);
        long sum = data.length * PRIME64_1;
        for (int lane = 0; lane < lanes.length; lane += 2) {
            sum += UNSEEDED.finishPair(lanes[lane], lanes[lane + 1], lane, block, STRIPE, rest);
        }
        return avalanche(sum);
    }

    long hash(byte[] data, int at, int length) {
        if (length <= 16) {
            return hashShort(data, at, length);
        }
        if (length > 128) {
            return length <= 240 ? hashMiddle(data, at, length) : hashLong(data, at, length);
        }
        int end = at + length;
        long sum = length * PRIME64_1 + mix(data, at, s0, s1) + mix(data, end - 16, s2, s3);
        if (length > 32) {
            sum += mix(data, at + 16, s4, s5) + mix(data, end - 32, s6, s7);
            if (length > 64) {
                sum += mix(data, at + 32, s8, s9) + mix(data, end - 48, s10, s11);
                if (length > 96) {
                    sum += mixSeeded(data, at + 48, 96) + mixSeeded(data, end - 64, 112);
                }
            }
        }
        return avalanche(sum);
    }

    private long hashShort(byte[] data, int at, int length) {
        int end = at + length;
        if (length > 8) {
            long low = u64(data, at) ^ ((u64(SECRET, 24) ^ u64(SECRET, 32)) + seed);
            long high = u64(data, end - 8) ^ ((u64(SECRET, 40) ^ u64(SECRET, 48)) - seed);
            return avalanche(length + Long.reverseBytes(low) + high + fold(low, high));
        }
        return length >= 4 ? hash4To8(data, at, length) : hash0To3(data, at, length);
    }

    private long hash4To8(byte[] data, int at, int length) {
        long spread = seed ^ (long) Integer.reverseBytes((int) seed) << 32;
        long flip = (u64(SECRET, 8) ^ u64(SECRET, 16)) - spread;
        long x = (u32(data, at) << 32 | u32(data, at + length - 4)) ^ flip;
        x = (x ^ Long.rotateLeft(x, 49) ^ Long.rotateLeft(x, 24)) * PRIME_MX2;
        x = (x ^ ((x >>> 35) + length)) * PRIME_MX2;
        return x ^ x >>> 28;
    }

    private long hash0To3(byte[] data, int at, int length) {
        long x = u64(SECRET, 56) ^ u64(SECRET, 64) ^ seed;
        if (length > 0) {
            x = (data[at + length / 2] & 0xffL) << 24 | (data[at] & 0xffL) << 16;
            x |= length << 8 | data[at + length - 1] & 0xff;
            x ^= (u32(SECRET, 0) ^ u32(SECRET, 4)) + seed;
        }
        x = (x ^ x >>> 33) * PRIME64_2;
        x = (x ^ x >>> 29) * PRIME64_3;
        return x ^ x >>> 32;
    }

    private long hashMiddle(byte[] data, int at, int length) {
        long sum = length * PRIME64_1;
        for (int i = 0; i < 128; i += 16) {
            sum += mixSeeded(data, at + i, i);
        }
        sum = avalanche(sum);
        for (int i = 128; i + 16 <= length; i += 16) {
            sum += mixSeeded(data, at + i, i - 125);
        }
        return avalanche(sum + mixSeeded(data, at + length - 16, 119));
    }

    private long mixSeeded(byte[] data, int at, int secretAt) {
        return mix(data, at, u64(SECRET, secretAt) + seed, u64(SECRET, secretAt + 8) - seed);
    }

    /** Takes the eight lanes two at a time, so that it needs no array for them. */
    private long hashLong(byte[] data, int at, int length) {
        long sum = length * PRIME64_1;
        int blocks = (length - 1) / BLOCK * BLOCK;
        for (int lane = 0; lane < FIRST_LANES.length; lane += 2) {
            long even = FIRST_LANES[lane];
            long odd = FIRST_LANES[lane + 1];
            for (int block = at; block < at + blocks; block += BLOCK) {
                even = addBlock(even, lane, data, block);
                odd = addBlock(odd, lane + 1, data, block);
            }
            sum += finishPair(even, odd, lane, data, at + blocks, length - blocks);
        }
        return avalanche(sum);
    }

    private long addBlock(long sum, int lane, byte[] data, int at) {
        sum += stripes(lane, data, at, BLOCK / STRIPE, 0);
        return (sum ^ sum >>> 47 ^ u64(secret, 128 + 8 * lane)) * PRIME32_1;
    }

    private long finishPair(long even, long odd, int lane, byte[] data, int at, int rest) {
        return fold(
                finish(even, lane, data, at, rest), finish(odd, lane + 1, data, at, rest));
    }

    private long finish(long sum, int lane, byte[] data, int at, int rest) {
        sum += stripes(lane, data, at, (rest - 1) / STRIPE, 0);
        sum += stripes(lane, data, at + rest - STRIPE, 1, 121);
        return sum ^ u64(secret, 11 + 8 * lane);
    }

    /** What some stripes add to one lane. */
    private long stripes(int lane, byte[] data, int at, int count, int secretAt) {
        long sum = 0;
        for (int i = 0; i < count; i++, at += STRIPE) {
            long keyed = u64(data, at + 8 * lane) ^ u64(secret, secretAt + 8 * (i + lane));
            sum += (keyed & 0xffffffffL) * (keyed >>> 32) + u64(data, at + 8 * (lane ^ 1));
        }
        return sum;
    }

    private static long mix(byte[] data, int at, long secretLow, long secretHigh) {
        return fold(u64(data, at) ^ secretLow, u64(data, at + 8) ^ secretHigh);
    }

    private static long fold(long a, long b) {
        return Words.multiplyHigh(a, b) ^ a * b;
    }

    private static long avalanche(long x) {
        x = (x ^ x >>> 37) * PRIME_MX1;
        return x ^ x >>> 32;
    }
}
