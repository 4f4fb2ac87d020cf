package keyrack

import "fmt"

// batch is how many keys are hashed before any is looked up. With the hashing out of the way, the
// processor has the cache misses of several lookups under way at once.
const batch = 64

// An Index looks up keys of type [Bytes]. No lookup allocates.
type Index struct{ file *File }

// Index returns [ErrWrongType] unless the keys have the type [Bytes].
func (f *File) Index() (*Index, error) {
	if err := f.needKeys(Bytes); err != nil {
		return nil, err
	}
	return &Index{f}, nil
}

// Get returns a key's id, or [NoID] and false. An unknown key gets an arbitrary id, unless the index
// has fingerprints or stored keys.
func (x *Index) Get(key []byte) (id uint64, ok bool) {
	id = x.file.getBytes(key)
	return id, id != NoID
}

// GetString is [Index.Get] for a string.
func (x *Index) GetString(key string) (id uint64, ok bool) {
	id = x.file.getBytes(bytesOf(key))
	return id, id != NoID
}

// GetMany sets ids[i] to the id of keys[i], or to [NoID]. It panics if ids is shorter than keys.
func (x *Index) GetMany(keys [][]byte, ids []uint64) {
	f, ids := x.file, ids[:len(keys):len(ids)]
	var firsts [batch]uint64
	for len(keys) > 0 {
		some := firstBatch(keys)
		for i, key := range some {
			firsts[i] = f.hasher.sum(key)
		}
		for i := range some {
			ids[i] = f.function.top.slot(firsts[i])
		}
		for i, key := range some {
			if ids[i] == NoID || !f.bare {
				ids[i] = f.finishBytes(key, firsts[i], ids[i])
			}
		}
		keys, ids = keys[len(some):], ids[len(some):]
	}
}

// GetManyStrings is [Index.GetMany] for strings.
func (x *Index) GetManyStrings(keys []string, ids []uint64) {
	ids = ids[:len(keys):len(ids)]
	var views [batch][]byte
	for len(keys) > 0 {
		some := firstBatch(keys)
		for i, key := range some {
			views[i] = bytesOf(key)
		}
		x.GetMany(views[:len(some)], ids)
		keys, ids = keys[len(some):], ids[len(some):]
	}
}

// A Uint64Index looks up keys of type [Uint64]. No lookup allocates.
type Uint64Index struct{ file *File }

// Uint64Index returns [ErrWrongType] unless the keys have the type [Uint64].
func (f *File) Uint64Index() (*Uint64Index, error) {
	if err := f.needKeys(Uint64); err != nil {
		return nil, err
	}
	return &Uint64Index{f}, nil
}

// Get is [Index.Get] for a number.
func (x *Uint64Index) Get(key uint64) (id uint64, ok bool) {
	id = x.file.getNumber(key)
	return id, id != NoID
}

// GetMany is [Index.GetMany] for numbers.
func (x *Uint64Index) GetMany(keys, ids []uint64) {
	f, ids := x.file, ids[:len(keys):len(ids)]
	var slots [batch]uint64
	for len(keys) > 0 {
		some := firstBatch(keys)
		for i, key := range some {
			slots[i] = f.function.top.slot(stir(key ^ f.salt))
		}
		for i, key := range some {
			if ids[i] = slots[i]; slots[i] == NoID || !f.bare {
				ids[i] = f.finishNumber(key, slots[i])
			}
		}
		keys, ids = keys[len(some):], ids[len(some):]
	}
}

func firstBatch[Key any](keys []Key) []Key {
	if len(keys) > batch {
		return keys[:batch]
	}
	return keys
}

func (f *File) needKeys(typ Type) error {
	if f.KeyType() != typ {
		return fmt.Errorf("%w: the index has keys of type %v, not %v", ErrWrongType, f.KeyType(), typ)
	}
	return nil
}
