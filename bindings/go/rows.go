package keyrack

// rowStarts says which rows of values each id has.
type rowStarts struct {
	ids, rows uint64
	list      *remap // Or nil, if each id has the one row of its own number.
}

func parseRowStarts(h *header) (rowStarts, error) {
	s := h.section(kindRowStarts)
	if s == nil {
		return rowStarts{ids: h.n, rows: h.n}, nil
	}
	list, err := parseList(s, h.n+1)
	if err != nil {
		return rowStarts{}, err
	}
	rows := list.entry(h.n)
	if rows < h.n || rows > maxKeys || ceilDiv(rows, 8) > h.fileLength {
		return rowStarts{}, s.damaged("its number of rows is wrong")
	}
	return rowStarts{ids: h.n, rows: rows, list: &list}, nil
}

// of takes an id in range. It gives at least one row, unless it meets damage.
func (r *rowStarts) of(id uint64) (start, end uint64, ok bool) {
	if r.list == nil {
		return id, id + 1, true
	}
	start, end = r.list.entry(id), r.list.entry(id+1)
	return start, end, start < end && end <= r.rows
}

func (r *rowStarts) verify() error {
	for id := uint64(0); r.list != nil && id < r.ids; id++ {
		if start, _, ok := r.of(id); !ok || (id == 0 && start != 0) {
			return damaged("row_starts", "it does not rise from 0")
		}
	}
	return nil
}

// KeepsAllRows reports whether the index was built with --duplicates all, so that a key can have
// several values. The methods for one value then give the first.
func (f *File) KeepsAllRows() bool { return f.schema.starts.list != nil }

// Rows returns the number of rows of values. It is [File.Len] unless the index keeps all rows.
func (f *File) Rows() uint64 { return f.schema.starts.rows }

// AllValuesAt returns every entry of an id in the order of the input, each as [Column.Value] would.
func (c *Column) AllValuesAt(id uint64) (values []any, err error) {
	start, end, err := c.rowsOf(id, c.typ)
	if err != nil {
		return nil, err
	}
	for row := start; row < end; row++ {
		value, err := c.valueOfRow(row)
		if err != nil {
			return nil, err
		}
		values = append(values, value)
	}
	return values, nil
}

// AllValues returns every value that a key has in a column of this index, and none for a miss.
func (x *Index) AllValues(key []byte, column *Column) ([]any, error) {
	if id, ok := x.Get(key); ok {
		return column.AllValuesAt(id)
	}
	return nil, nil
}

// AllValues returns every value that a key has in a column of this index, and none for a miss.
func (x *Uint64Index) AllValues(key uint64, column *Column) ([]any, error) {
	if id, ok := x.Get(key); ok {
		return column.AllValuesAt(id)
	}
	return nil, nil
}
