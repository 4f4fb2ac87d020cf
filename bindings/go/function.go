package keyrack

// function is the part of an index that turns a key's hashes into an id.
type function struct {
	top                 level
	lower               []level
	remap               remap
	fingerprints, ranks *packed // Or nil.
}

func parseFunction(h *header) (f function, err error) {
	for _, k := range []kind{kindLevels, kindSeeds, kindRemap} {
		if h.section(k) == nil {
			return f, damaged(k.String(), "it is missing")
		}
	}
	levels, err := parseLevels(h, h.section(kindLevels), h.section(kindSeeds))
	if err != nil {
		return f, err
	}
	f.top, f.lower = levels[0], levels[1:]
	if f.remap, err = parseRemap(h.section(kindRemap), f.lower); err != nil {
		return f, err
	}
	if f.fingerprints, err = parsePacked(h.section(kindFingerprints), h.n); err != nil {
		return f, err
	}
	if f.fingerprints != nil && (f.fingerprints.width < 1 || f.fingerprints.width > 32) {
		return f, damaged("fingerprints", "its width is not allowed")
	}
	if f.ranks, err = parsePacked(h.section(kindRanks), h.n); err != nil {
		return f, err
	}
	if f.ranks != nil && h.n > 0 && (h.n-1)>>f.ranks.width != 0 {
		return f, damaged("ranks", "it is too narrow")
	}
	return f, nil
}

// release drops every slice of the file, and keeps what describes it. The level that is left is
// empty and bumps every key, so only the rare path of a lookup has to test for a closed file.
func (f *function) release() {
	f.top, f.lower, f.remap = level{}, nil, remap{}
	for _, p := range []*packed{f.fingerprints, f.ranks} {
		if p != nil {
			p.data = nil
		}
	}
}

// bumpedSlot returns the slot of a key that level 0 bumped, or NoID.
func (f *function) bumpedSlot(first, second uint64) uint64 {
	earlier := uint64(0)
	for i := range f.lower {
		if slot := f.lower[i].slot(levelHash(first, second, uint64(i+1))); slot != NoID {
			return f.below(f.remap.entry(earlier + slot))
		}
		earlier += f.lower[i].slots
	}
	return NoID
}

// id returns the id of the key in a slot, or NoID if the slot is NoID or has another fingerprint.
func (f *function) id(slot, first uint64) uint64 {
	if slot == NoID {
		return NoID
	}
	if p := f.fingerprints; p != nil && p.field(slot) != fingerprint(first, p.width) {
		return NoID
	}
	if f.ranks != nil {
		return f.below(f.ranks.field(slot))
	}
	return slot
}

// below keeps a number from a damaged file from becoming an id out of range.
func (f *function) below(number uint64) uint64 {
	if number >= f.top.slots {
		return NoID
	}
	return number
}
