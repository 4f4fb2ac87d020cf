package keyrack

import (
	"fmt"
	"os"
)

// A File is an open index, with keys of either type.
type File struct {
	header   header
	function function
	schema   schema
	hasher   xxh3
	salt     uint64 // What keys of type Uint64 are mixed with.
	bare     bool   // A key's slot is its id, with nothing to check.
	mapping  []byte // Or nil.
	closed   bool
}

// Open maps an index into memory. That takes the same time at any size, and checks the header but
// not the rest: see [File.Verify]. On systems other than Unix it reads the file, as [Load] does.
//
// Only [File.Close] releases the mapping; the garbage collector does not.
//
// The file must not change while it is open: if it is cut, the process may die. To replace it,
// rename a new file over it, as the command does.
func Open(path string) (*File, error) {
	mapping, err := mapFile(path)
	if err != nil {
		return nil, err
	}
	if mapping == nil {
		return Load(path)
	}
	f, err := FromBytes(mapping)
	if err != nil {
		_ = unmap(mapping) // The first error says more.
		return nil, &os.PathError{Op: "open", Path: path, Err: err}
	}
	f.mapping = mapping
	return f, nil
}

// Load reads an index into memory, so that nothing which happens to the file can affect it.
func Load(path string) (*File, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	f, err := FromBytes(data)
	if err != nil {
		return nil, &os.PathError{Op: "open", Path: path, Err: err}
	}
	return f, nil
}

// FromBytes opens an index without copying it. The bytes must not change while it is in use.
func FromBytes(data []byte) (f *File, err error) {
	f = new(File)
	if f.header, err = parseHeader(data); err != nil {
		return nil, err
	}
	if f.function, err = parseFunction(&f.header); err != nil {
		return nil, err
	}
	if f.schema, err = parseSchema(&f.header); err != nil {
		return nil, err
	}
	f.hasher, f.salt = newXXH3(f.header.seed), scramble(f.header.seed)
	f.bare = f.function.fingerprints == nil && f.function.ranks == nil && f.schema.keys == nil
	return f, nil
}

// Close releases the mapping. No other call may be under way. Afterwards a lookup panics, and calls
// that read the file and can fail, Close among them, return [os.ErrClosed].
func (f *File) Close() error {
	if f.closed {
		return os.ErrClosed
	}
	for _, c := range f.schema.all() {
		*c = Column{name: c.name, typ: c.typ, closed: true}
	}
	// Nothing may point into the mapping afterwards: printing f would follow such a pointer.
	mapping := f.mapping
	f.function.release()
	if list := f.schema.starts.list; list != nil {
		*list = remap{}
	}
	f.header.sections, f.mapping, f.closed = nil, nil, true
	if mapping == nil {
		return nil
	}
	return unmap(mapping)
}

// Len returns the number of keys. Every id is below it.
func (f *File) Len() uint64 { return f.header.n }

// KeyType returns [Bytes] or [Uint64].
func (f *File) KeyType() Type { return f.header.keyType }

// Preset returns the preset that the index was built with.
func (f *File) Preset() Preset { return f.header.preset }

// Seed returns the seed of the hash functions.
func (f *File) Seed() uint64 { return f.header.seed }

// FingerprintBits returns 0 to 32. With b bits, one unknown key in 2^b gets an id.
func (f *File) FingerprintBits() int {
	if f.function.fingerprints == nil {
		return 0
	}
	return int(f.function.fingerprints.width)
}

// Ordered reports whether ids follow the order of the input.
func (f *File) Ordered() bool { return f.function.ranks != nil }

// StoresKeys reports whether the keys are stored. If so, every unknown key is a miss.
func (f *File) StoresKeys() bool { return f.schema.keys != nil }

// Keys returns the column that turns ids back into keys, or [ErrNotFound] if they are not stored.
func (f *File) Keys() (*Column, error) {
	if f.schema.keys == nil {
		return nil, fmt.Errorf("the keys are %w; build it again with --store-keys", ErrNotFound)
	}
	return f.schema.keys, nil
}

// Columns returns the columns of values, in order. There may be none.
func (f *File) Columns() []*Column { return append([]*Column(nil), f.schema.values...) }

// Column returns the column of values with that name, or [ErrNotFound]. A lone column's name is "".
func (f *File) Column(name string) (*Column, error) {
	var names []string
	for _, c := range f.schema.values {
		if c.name == name {
			return c, nil
		}
		names = append(names, c.name)
	}
	return nil, fmt.Errorf("the column %q is %w, whose columns are %q", name, ErrNotFound, names)
}
