package keyrack

import "math/bits"

const golden = 0x9e3779b97f4a7c15

func stir(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	return (x ^ x>>27) * 0x94d049bb133111eb
}

func scramble(x uint64) uint64 {
	x = stir(x)
	return x ^ x>>31
}

func levelHash(first, second, level uint64) uint64 {
	return scramble(first ^ scramble(second+golden*level))
}

func fingerprint(first, width uint64) uint64 { return first * golden >> (64 - width) }

// siphash13 is SipHash-1-3, by Aumasson and Bernstein, with the key (seed, 0).
func siphash13(data []byte, seed uint64) uint64 {
	v0, v1 := seed^0x736f6d6570736575, uint64(0x646f72616e646f6d)
	v2, v3 := seed^0x6c7967656e657261, uint64(0x7465646279746573)
	last := size(data) << 56
	for ; len(data) >= 8; data = data[8:] {
		word := u64(data, 0)
		v0, v1, v2, v3 = sipRound(v0, v1, v2, v3^word)
		v0 ^= word
	}
	for i, b := range data {
		last |= uint64(b) << (8 * i)
	}
	v0, v1, v2, v3 = sipRound(v0, v1, v2, v3^last)
	v0, v2 = v0^last, v2^0xff
	for i := 0; i < 3; i++ {
		v0, v1, v2, v3 = sipRound(v0, v1, v2, v3)
	}
	return v0 ^ v1 ^ v2 ^ v3
}

func sipRound(v0, v1, v2, v3 uint64) (uint64, uint64, uint64, uint64) {
	v0 += v1
	v2 += v3
	v1 = bits.RotateLeft64(v1, 13) ^ v0
	v3 = bits.RotateLeft64(v3, 16) ^ v2
	v0 = bits.RotateLeft64(v0, 32) + v3
	v2 += v1
	return v0, bits.RotateLeft64(v1, 17) ^ v2, bits.RotateLeft64(v2, 32), bits.RotateLeft64(v3, 21) ^ v0
}
