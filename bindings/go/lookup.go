package keyrack

// Each lookup has two halves. The first finds the slot in level 0, which in a bare index is the id
// of nearly every key. The second does the rest.

func (f *File) getBytes(key []byte) uint64 {
	first := f.hasher.sum(key)
	slot := f.function.top.slot(first)
	if slot != NoID && f.bare {
		return slot
	}
	return f.finishBytes(key, first, slot)
}

func (f *File) finishBytes(key []byte, first, slot uint64) uint64 {
	if slot == NoID {
		slot = f.bumpedSlot(first, siphash13(key, f.header.seed))
	}
	id := f.function.id(slot, first)
	if keys := f.schema.keys; keys != nil && id != NoID && !keys.holdsBytes(id, key) {
		return NoID
	}
	return id
}

func (f *File) getNumber(key uint64) uint64 {
	slot := f.function.top.slot(stir(key ^ f.salt))
	if slot != NoID && f.bare {
		return slot
	}
	return f.finishNumber(key, slot)
}

func (f *File) finishNumber(key, slot uint64) uint64 {
	first := stir(key ^ f.salt)
	if slot == NoID {
		slot = f.bumpedSlot(first, f.salt)
	}
	id := f.function.id(slot, first)
	if keys := f.schema.keys; keys != nil && id != NoID && !keys.holdsNumber(id, key) {
		return NoID
	}
	return id
}

func (f *File) bumpedSlot(first, second uint64) uint64 {
	if f.closed {
		panic("keyrack: a lookup in a closed file")
	}
	return f.function.bumpedSlot(first, second)
}
