package keyrack

import "math/bits"

// A level sends a hash to one of its slots, or bumps it to the next level.
type level struct {
	preset                 Preset
	slots, buckets, window uint64
	step                   uint64 // From one bucket's window to the next, in 2^-23 slots.
	seeds                  []byte
}

// newLevel reports whether the level is possible. It has no seeds yet.
func newLevel(preset Preset, slots, buckets, window uint64) (level, bool) {
	l := level{preset: preset, slots: slots, buckets: buckets, window: window}
	if buckets == 0 {
		return l, window == 0 && slots < 32
	}
	starts := slots/32*32 - window + 32
	if preset == PresetFast {
		starts = slots - window + 1
	}
	l.step = starts << 23 / buckets
	return l, slots < 1<<41 && buckets < 1<<41 && buckets%8 == 0 &&
		window >= 32 && window <= 4096 && window&(window-1) == 0 && window <= slots
}

func parseLevels(h *header, table, seeds *section) ([]level, error) {
	if len(table.data) == 0 || len(table.data) > 16*16 || len(table.data)%16 != 0 {
		return nil, table.damaged("its length is wrong")
	}
	var levels []level
	for entry := table.data; len(entry) > 0; entry = entry[16:] {
		l, possible := newLevel(h.preset, u48(entry, 0), u48(entry, 6), u32(entry, 12))
		if !possible || (levels == nil && l.slots != h.n) {
			return nil, table.damaged("a level is not possible")
		}
		levels = append(levels, l)
	}
	rest, seedBits := seeds.data, [...]uint64{PresetDefault: 12, PresetCompact: 16, PresetFast: 8}[h.preset]
	for i := range levels {
		length := levels[i].buckets * seedBits / 8
		if length > size(rest) {
			return nil, seeds.damaged("its length is wrong")
		}
		levels[i].seeds, rest = rest[:length], rest[length:]
	}
	if len(rest) > 0 {
		return nil, seeds.damaged("its length is wrong")
	}
	return levels, nil
}

// slot returns NoID if the hash is bumped.
func (l *level) slot(hash uint64) uint64 {
	if l.buckets == 0 {
		return NoID
	}
	var bucket, seed uint64
	switch l.preset {
	case PresetDefault:
		bucket = l.evenBucket(hash)
		seed = u16(l.seeds, bucket+bucket/2) >> (bucket * 4 & 4) & 0xfff
	case PresetCompact:
		bucket = l.skewedBucket(hash)
		seed = u16(l.seeds, 2*bucket)
	default:
		bucket = l.evenBucket(hash)
		if seed = uint64(l.seeds[bucket]); seed == 0 {
			return NoID
		}
		return l.windowStart(bucket) + turnedPlace(uint32(hash), uint32(seed), l.window)
	}
	if seed == 0 {
		return NoID
	}
	return l.windowStart(bucket)&^31 + multipliedPlace(uint32(hash), uint32(seed), l.window)
}

func (l *level) evenBucket(hash uint64) uint64 {
	bucket, _ := bits.Mul64(hash, l.buckets)
	return bucket
}

func (l *level) skewedBucket(hash uint64) uint64 {
	group, low := bits.Mul64(hash, l.buckets/8)
	return group*8 + (low>>32)*(low>>32)>>61
}

// windowStart is not yet rounded down to 32 slots, as all presets but PresetFast need it.
func (l *level) windowStart(bucket uint64) uint64 { return bucket * l.step >> 23 }

func multipliedPlace(hash, seed uint32, window uint64) uint64 {
	mask := uint32(window - 1)
	return uint64((hash*(seed|mask)>>20 + seed) & mask)
}

func turnedPlace(hash, seed uint32, window uint64) uint64 {
	turned := bits.RotateLeft32(hash, -int(8*seed))
	return uint64((turned+4*seed)%1024) * window / 1024
}
