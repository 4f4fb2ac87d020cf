package keyrack

const (
	maxString = 1 << 24
	blockSize = 22
	longBlock = 255 // The first byte of a block whose lengths are in a table in the data.
)

// plainStrings is a list of byte strings, end to end, with their lengths in blocks of 16.
type plainStrings struct{ data, blocks []byte }

// parseStrings returns nil if both sections are nil.
func parseStrings(data, blocks *section, count uint64) (*plainStrings, error) {
	switch {
	case data == nil && blocks == nil:
		return nil, nil
	case data == nil:
		return nil, blocks.damaged("its strings are missing")
	case blocks == nil:
		return nil, data.damaged("its lengths are missing")
	case size(blocks.data) != ceilDiv(count, 16)*blockSize:
		return nil, blocks.damaged("its length is wrong")
	}
	return &plainStrings{data.data, blocks.data}, nil
}

// at takes an index below the count, and returns false where it meets damage.
func (p *plainStrings) at(index uint64) ([]byte, bool) {
	block, i := p.blocks[index/16*blockSize:], index%16
	base := u48(block, 16)
	if block[0] != longBlock {
		start := base + sumFields(block, i, 8)
		end := start + uint64(block[i])
		if end > size(p.data) {
			return nil, false
		}
		return p.data[start:end], true
	}
	if base+4*i+8 > size(p.data) {
		return nil, false
	}
	before, after := u32(p.data, base+4*i), u32(p.data, base+4*i+4)
	if before > base || after > before || before-after > maxString {
		return nil, false
	}
	return p.data[base-before : base-after], true
}

// sumFields adds up the first count fields of a block's 16 bytes of lengths. The width is 4 or 8.
// It has no loop, whose end the processor would mispredict.
func sumFields(block []byte, count, width uint64) uint64 {
	const nibbles, bytes = 0x0f0f0f0f0f0f0f0f, 0x00ff00ff00ff00ff
	low, high := u64(block, 0)&(1<<(count*width)-1), uint64(0)
	if count*width > 64 {
		high = u64(block, 8) & (1<<(count*width-64) - 1)
	}
	if width == 4 {
		low, high = low&nibbles+low>>4&nibbles, high&nibbles+high>>4&nibbles
	}
	return (low&bytes + low>>8&bytes + high&bytes + high>>8&bytes) * 0x0001000100010001 >> 48
}
