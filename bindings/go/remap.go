package keyrack

import "math/bits"

// remap sends each slot of the lower levels to a hole in level 0. It is an Elias-Fano list, in
// blocks of 64 entries. The section row_starts is such a list too.
type remap struct {
	count        uint64
	blocks, lows []byte
}

func parseRemap(s *section, lower []level) (remap, error) {
	var count uint64
	for _, l := range lower {
		count += l.slots
	}
	return parseList(s, count)
}

func parseList(s *section, count uint64) (r remap, err error) {
	r.count = count
	length := ceilDiv(r.count, 64) * 32
	if size(s.data) < length+8 {
		return r, s.damaged("it is too short")
	}
	r.blocks, r.lows = s.data[:length], s.data[length:]
	return r, nil
}

// entry takes an index below count, and returns NoID where it meets damage.
func (r *remap) entry(index uint64) uint64 {
	block, rank := r.blocks[index/64*32:], index%64
	base, width, offset := u64(block, 0)&(1<<56-1), uint64(block[7]), u64(block, 8)
	marks, mark, skip := u64(block, 16), uint64(0), int(rank)
	if inFirst := bits.OnesCount64(marks); skip >= inFirst {
		marks, mark, skip = u64(block, 24), 64, skip-inFirst
	}
	if width > 40 || skip >= bits.OnesCount64(marks) ||
		offset > size(r.lows) || offset+rank*width/8+8 > size(r.lows) {
		return NoID
	}
	for ; skip > 0; skip-- {
		marks &= marks - 1
	}
	mark += uint64(bits.TrailingZeros64(marks))
	return base + ((mark-rank)<<width | bitsAt(r.lows, offset*8+rank*width, width))
}
