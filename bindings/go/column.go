package keyrack

import (
	"bytes"
	"fmt"
	"math"
	"os"
)

// A Column has one entry for each id: the stored keys, or one of the values. Where a key has
// several values, [Column.AllValuesAt] gives them all, and the other methods the first.
//
// Reading an entry fails with [ErrNotFound] for an id that is not below [File.Len], [ErrWrongType]
// if the method is for another type, [ErrDamaged], or [os.ErrClosed].
type Column struct {
	name   string
	typ    Type
	closed bool
	starts rowStarts
	count  uint64  // The entries that are stored: one for each row, unless there are picks.
	picks  *packed // Which stored entry each row has, or nil.
	least  uint64  // Added to each number.

	// One of these holds the entries.
	numbers *packed
	strings *plainStrings
	tokens  *tokenStrings
}

// Name is empty for the keys, and for a lone column of values.
func (c *Column) Name() string { return c.name }

// Type says which method reads the entries.
func (c *Column) Type() Type { return c.typ }

// Append adds an entry of type [Bytes] to dst. It allocates only if dst is too small.
func (c *Column) Append(dst []byte, id uint64) ([]byte, error) {
	row, _, err := c.rowsOf(id, Bytes)
	if err != nil {
		return dst, err
	}
	return c.appendRow(dst, row)
}

func (c *Column) appendRow(dst []byte, row uint64) ([]byte, error) {
	index, ok := c.pick(row)
	if !ok {
		return dst, errUnreadable
	}
	if c.tokens != nil {
		if longer, ok := c.tokens.appendTo(dst, row); ok {
			return longer, nil
		}
	} else if entry, ok := c.strings.at(index); ok {
		return append(dst, entry...), nil
	}
	return dst, errUnreadable
}

// Bytes returns a copy of an entry of type [Bytes], which stays valid after the file is closed.
func (c *Column) Bytes(id uint64) ([]byte, error) { return c.Append([]byte{}, id) }

// Uint64 returns an entry of type [Uint64].
func (c *Column) Uint64(id uint64) (uint64, error) { return c.word(id, Uint64) }

// Int64 returns an entry of type [Int64].
func (c *Column) Int64(id uint64) (int64, error) {
	word, err := c.word(id, Int64)
	return int64(word), err
}

// Float32 returns an entry of type [Float32].
func (c *Column) Float32(id uint64) (float32, error) {
	word, err := c.word(id, Float32)
	return math.Float32frombits(uint32(word)), err
}

// Float64 returns an entry of type [Float64].
func (c *Column) Float64(id uint64) (float64, error) {
	word, err := c.word(id, Float64)
	return math.Float64frombits(word), err
}

// Value returns an entry of any type, as a []byte, uint64, int64, float32 or float64.
func (c *Column) Value(id uint64) (any, error) {
	switch c.typ {
	case Uint64:
		return c.Uint64(id)
	case Int64:
		return c.Int64(id)
	case Float32:
		return c.Float32(id)
	case Float64:
		return c.Float64(id)
	}
	return c.Bytes(id)
}

var errUnreadable = damaged("columns", "an entry cannot be read")

func (c *Column) valueOfRow(row uint64) (any, error) {
	if c.typ == Bytes {
		return c.appendRow([]byte{}, row)
	}
	word, err := c.wordOfRow(row)
	switch c.typ {
	case Int64:
		return int64(word), err
	case Float32:
		return math.Float32frombits(uint32(word)), err
	case Float64:
		return math.Float64frombits(word), err
	}
	return word, err
}

func (c *Column) word(id uint64, typ Type) (uint64, error) {
	row, _, err := c.rowsOf(id, typ)
	if err != nil {
		return 0, err
	}
	return c.wordOfRow(row)
}

func (c *Column) wordOfRow(row uint64) (uint64, error) {
	index, ok := c.pick(row)
	if !ok {
		return 0, errUnreadable
	}
	return c.least + c.numbers.field(index), nil
}

// rowsOf checks a caller's request, and returns the id's one or more rows.
func (c *Column) rowsOf(id uint64, typ Type) (start, end uint64, err error) {
	switch {
	case c.closed:
		return 0, 0, os.ErrClosed
	case typ != c.typ:
		return 0, 0, fmt.Errorf("%w: the column holds %v, not %v", ErrWrongType, c.typ, typ)
	case id >= c.starts.ids:
		return 0, 0, fmt.Errorf("id %d is %w, which has %d keys", id, ErrNotFound, c.starts.ids)
	}
	start, end, ok := c.starts.of(id)
	if !ok {
		return 0, 0, errUnreadable
	}
	return start, end, nil
}

func (c *Column) pick(id uint64) (index uint64, ok bool) {
	if c.picks != nil {
		id = c.picks.field(id)
	}
	return id, id < c.count
}

func (c *Column) holdsBytes(id uint64, key []byte) bool {
	if c.tokens != nil {
		return c.tokens.equals(id, key)
	}
	index, ok := c.pick(id)
	if !ok {
		return false
	}
	entry, ok := c.strings.at(index)
	return ok && bytes.Equal(entry, key)
}

func (c *Column) holdsNumber(id, key uint64) bool {
	index, ok := c.pick(id)
	return ok && c.least+c.numbers.field(index) == key
}
