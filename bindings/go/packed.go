package keyrack

// packed is a list of numbers that all have the same number of bits.
type packed struct {
	data  []byte
	width uint64
}

// parsePacked returns nil if the section is nil.
func parsePacked(s *section, count uint64) (*packed, error) {
	switch {
	case s == nil:
		return nil, nil
	case s.width > 56 && s.width != 64:
		return nil, s.damaged("its width is not allowed")
	case size(s.data) != ceilDiv(count*s.width, 8)+8:
		return nil, s.damaged("its length is wrong")
	}
	return &packed{s.data, s.width}, nil
}

// field takes an index below the count.
func (p *packed) field(index uint64) uint64 { return bitsAt(p.data, index*p.width, p.width) }
