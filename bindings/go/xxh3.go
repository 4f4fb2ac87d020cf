package keyrack

import (
	"encoding/binary"
	"math/bits"
	"unsafe"
)

// The constants of XXH3, by Yann Collet.
const (
	prime32a = 0x9e3779b1
	prime32b = 0x85ebca77
	prime32c = 0xc2b2ae3d
	prime64a = 0x9e3779b185ebca87
	prime64b = 0xc2b2ae3d27d4eb4f
	prime64c = 0x165667b19e3779f9
	prime64d = 0x85ebca77c2b2ae63
	prime64e = 0x27d4eb2f165667c5
	primeMx1 = 0x165667919e3779f9
	primeMx2 = 0x9fb21c651e98df25
)

const defaultSecret = "" +
	"\xb8\xfe\x6c\x39\x23\xa4\x4b\xbe\x7c\x01\x81\x2c\xf7\x21\xad\x1c" +
	"\xde\xd4\x6d\xe9\x83\x90\x97\xdb\x72\x40\xa4\xa4\xb7\xb3\x67\x1f" +
	"\xcb\x79\xe6\x4e\xcc\xc0\xe5\x78\x82\x5a\xd0\x7d\xcc\xff\x72\x21" +
	"\xb8\x08\x46\x74\xf7\x43\x24\x8e\xe0\x35\x90\xe6\x81\x3a\x26\x4c" +
	"\x3c\x28\x52\xbb\x91\xc3\x00\xcb\x88\xd0\x65\x8b\x1b\x53\x2e\xa3" +
	"\x71\x64\x48\x97\xa2\x0d\xf9\x4e\x38\x19\xef\x46\xa9\xde\xac\xd8" +
	"\xa8\xfa\x76\x3f\xe3\x9c\x34\x3f\xf9\xdc\xbb\xc7\xc7\x0b\x4f\x1d" +
	"\x8a\x51\xe0\x4b\xcd\xb4\x59\x31\xc8\x9f\x7e\xc9\xd9\x78\x73\x64" +
	"\xea\xc5\xac\x83\x34\xd3\xeb\xc3\xc5\x81\xa0\xff\xfa\x13\x63\xeb" +
	"\x17\x0d\xdd\x51\xb7\xf0\xda\x49\xd3\x16\x55\x26\x29\xd4\x68\x9e" +
	"\x2b\x16\xbe\x58\x7d\x47\xa1\xfc\x8f\xf8\xb8\xd1\x7a\xd0\x31\xce" +
	"\x45\xcb\x3a\x8f\x95\x16\x04\x28\xaf\xd7\xfb\xca\xbb\x4b\x40\x7e"

var (
	plainSecret = []byte(defaultSecret)
	unseeded    = newXXH3(0)
)

// xxh3 is XXH3-64 with one seed, and all that follows from the seed worked out ahead.
type xxh3 struct {
	seed uint64
	// What inputs of 0, 1 to 3, 4 to 8 and 9 to 16 bytes are mixed with.
	flip0, flip1, flip4, flip9Low, flip9High uint64
	// The default secret, with the seed added to its even words and taken from its odd words.
	secret [192]byte
	words  [24]uint64 // The same.
}

func newXXH3(seed uint64) xxh3 {
	s := plainSecret
	h := xxh3{
		seed:      seed,
		flip0:     u64(s, 56) ^ u64(s, 64) ^ seed,
		flip1:     (u32(s, 0) ^ u32(s, 4)) + seed,
		flip4:     (u64(s, 8) ^ u64(s, 16)) - (seed ^ uint64(bits.ReverseBytes32(uint32(seed)))<<32),
		flip9Low:  (u64(s, 24) ^ u64(s, 32)) + seed,
		flip9High: (u64(s, 40) ^ u64(s, 48)) - seed,
	}
	for at := uint64(0); at < size(s); at += 16 {
		h.words[at/8], h.words[at/8+1] = u64(s, at)+seed, u64(s, at+8)-seed
	}
	for i, word := range h.words {
		binary.LittleEndian.PutUint64(h.secret[8*i:], word)
	}
	return h
}

func (h *xxh3) sum(data []byte) uint64 {
	n := size(data)
	if n <= 16 {
		return h.sumShort(data)
	}
	if n > 128 {
		return h.sumLong(data)
	}
	start, s, acc := unsafe.Pointer(&data[0]), &h.words, n*prime64a
	// Each pair of reads goes as far in from both ends, and n is above twice that depth.
	acc += mix(start, 0, s[0], s[1]) + mix(start, n-16, s[2], s[3])
	if n > 32 {
		acc += mix(start, 16, s[4], s[5]) + mix(start, n-32, s[6], s[7])
		if n > 64 {
			acc += mix(start, 32, s[8], s[9]) + mix(start, n-48, s[10], s[11])
			if n > 96 {
				acc += mix(start, 48, s[12], s[13]) + mix(start, n-64, s[14], s[15])
			}
		}
	}
	return avalanche(acc)
}

// sumShort hashes up to 16 bytes.
func (h *xxh3) sumShort(data []byte) uint64 {
	n := size(data)
	if n > 8 {
		low, high := u64(data, 0)^h.flip9Low, u64(data, n-8)^h.flip9High
		return avalanche(n + bits.ReverseBytes64(low) + high + fold(low, high))
	}
	if n >= 4 {
		x := (u32(data, 0)<<32 | u32(data, n-4)) ^ h.flip4
		x = (x ^ bits.RotateLeft64(x, 49) ^ bits.RotateLeft64(x, 24)) * primeMx2
		x = (x ^ (x>>35 + n)) * primeMx2
		return x ^ x>>28
	}
	x := h.flip0
	if n > 0 {
		x = (uint64(data[n/2])<<24 | uint64(data[0])<<16 | n<<8 | uint64(data[n-1])) ^ h.flip1
	}
	x = (x ^ x>>33) * prime64b
	x = (x ^ x>>29) * prime64c
	return x ^ x>>32
}

// sumMiddle hashes 129 to 240 bytes.
func (h *xxh3) sumMiddle(data []byte) uint64 {
	n := size(data)
	mixAt := func(at, secretAt uint64) uint64 {
		return fold(u64(data, at)^(u64(plainSecret, secretAt)+h.seed),
			u64(data, at+8)^(u64(plainSecret, secretAt+8)-h.seed))
	}
	acc := n * prime64a
	for at := uint64(0); at < 128; at += 16 {
		acc += mixAt(at, at)
	}
	acc = avalanche(acc)
	for at := uint64(128); at+16 <= n; at += 16 {
		acc += mixAt(at, at-125)
	}
	return avalanche(acc + mixAt(n-16, 119))
}

// sumLong hashes more than 128 bytes.
func (h *xxh3) sumLong(data []byte) uint64 {
	n, secret := size(data), h.secret[:]
	if n <= 240 {
		return h.sumMiddle(data)
	}
	acc := [8]uint64{prime32c, prime64a, prime64b, prime64c, prime64d, prime32b, prime64e, prime32a}
	for stripe := uint64(0); stripe < (n-1)/64; stripe++ {
		accumulate(&acc, (*[64]byte)(data[stripe*64:]), (*[64]byte)(secret[stripe%16*8:]))
		if stripe%16 == 15 {
			for lane, x := range acc {
				acc[lane] = (x ^ x>>47 ^ u64(secret, uint64(128+8*lane))) * prime32a
			}
		}
	}
	accumulate(&acc, (*[64]byte)(data[n-64:]), (*[64]byte)(secret[121:]))
	sum := n * prime64a
	for lane := uint64(0); lane < 8; lane += 2 {
		sum += fold(acc[lane]^u64(secret, 11+8*lane), acc[lane+1]^u64(secret, 19+8*lane))
	}
	return avalanche(sum)
}

func accumulate(acc *[8]uint64, stripe, secret *[64]byte) {
	for lane := uint64(0); lane < 8; lane++ {
		word := u64(stripe[:], 8*lane)
		keyed := word ^ u64(secret[:], 8*lane)
		acc[lane^1] += word
		acc[lane] += (keyed & 0xffffffff) * (keyed >> 32)
	}
}

// mix reads 16 bytes that the caller knows to be there. Checking that slows a lookup.
func mix(start unsafe.Pointer, at, secretLow, secretHigh uint64) uint64 {
	data := (*[16]byte)(unsafe.Add(start, at))
	high, low := bits.Mul64(binary.LittleEndian.Uint64(data[:])^secretLow,
		binary.LittleEndian.Uint64(data[8:])^secretHigh)
	return high ^ low
}

func fold(a, b uint64) uint64 {
	high, low := bits.Mul64(a, b)
	return high ^ low
}

func avalanche(x uint64) uint64 {
	x = (x ^ x>>37) * primeMx1
	return x ^ x>>32
}
