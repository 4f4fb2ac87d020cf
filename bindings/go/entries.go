package keyrack

import "os"

// An Entry is all that an index stores for one id. The key and the values have the types that
// [Column.Value] returns. Of several rows of values, it has the first.
type Entry struct {
	ID     uint64
	Key    any // Nil if the keys are not stored.
	Values []any
}

// Each calls visit for every id in order. It stops at the first error, and returns it. Each entry
// is allocated anew; a loop over the ids that reads the columns itself is faster.
func (f *File) Each(visit func(Entry) error) (err error) {
	if f.closed {
		return os.ErrClosed
	}
	for id := uint64(0); id < f.Len(); id++ {
		entry := Entry{ID: id, Values: make([]any, len(f.schema.values))}
		if f.schema.keys != nil {
			if entry.Key, err = f.schema.keys.Value(id); err != nil {
				return err
			}
		}
		for i, c := range f.schema.values {
			if entry.Values[i], err = c.Value(id); err != nil {
				return err
			}
		}
		if err = visit(entry); err != nil {
			return err
		}
	}
	return nil
}
