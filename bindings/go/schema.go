package keyrack

import "unicode/utf8"

const (
	codingPlain = iota + 1
	codingTable
	codingTokens
)

const (
	columnsHeadSize = 8
	descriptorSize  = 24
	maxColumns      = 64
)

// schema is what an index stores for each id.
type schema struct {
	keys   *Column // Or nil.
	values []*Column
	starts rowStarts // Of the values. The keys have one row each.
}

// all returns the keys, if they are stored, and then the values.
func (s *schema) all() []*Column {
	if s.keys == nil {
		return s.values
	}
	return append([]*Column{s.keys}, s.values...)
}

func parseSchema(h *header) (s schema, err error) {
	if s.starts, err = parseRowStarts(h); err != nil {
		return s, err
	}
	if s.keys, err = plainColumn(h, rowStarts{ids: h.n, rows: h.n}, kindKeyBytes, kindKeyLengths, kindKeyNumbers); err != nil {
		return s, err
	}
	values, err := plainColumn(h, s.starts, kindValueBytes, kindValueLengths, kindValueNumbers)
	if err != nil {
		return s, err
	}
	if values != nil {
		s.values = []*Column{values}
	}
	if columns := h.section(kindColumns); columns != nil {
		if len(s.all()) > 0 {
			return s, columns.damaged("there are plain keys or values too")
		}
		if s, err = describedColumns(h, columns, s.starts); err != nil {
			return s, err
		}
	}
	if s.keys != nil && s.keys.typ != h.keyType {
		return s, damaged("header", "the stored keys have another type")
	}
	return s, nil
}

// plainColumn reads the keys or the values of an index that has no section `columns`. It returns
// nil if there are none.
func plainColumn(h *header, starts rowStarts, data, lengths, numbers kind) (c *Column, err error) {
	c = &Column{typ: Bytes, starts: starts, count: starts.rows}
	if c.numbers, err = parsePacked(h.section(numbers), starts.rows); err != nil {
		return nil, err
	}
	if c.strings, err = parseStrings(h.section(data), h.section(lengths), starts.rows); err != nil {
		return nil, err
	}
	switch {
	case c.numbers == nil && c.strings == nil:
		return nil, nil
	case c.numbers != nil && c.strings != nil:
		return nil, damaged(numbers.String(), "there are strings too")
	case c.numbers != nil:
		c.typ = Uint64
	}
	return c, nil
}

func describedColumns(h *header, columns *section, starts rowStarts) (s schema, err error) {
	s.starts = starts
	data := columns.data
	if len(data) < columnsHeadSize || len(data) > 1<<16 {
		return s, columns.damaged("its length is wrong")
	}
	if err := columns.verifyChecksum(); err != nil {
		return s, err
	}
	if data[0] > maxColumns {
		return s, unsupported("number of columns", uint64(data[0]))
	}
	storesKeys := data[1] & 1
	end := columnsHeadSize + descriptorSize*int(data[0]+storesKeys)
	for at := columnsHeadSize; at < end && at+descriptorSize <= len(data); at += descriptorSize {
		if typ := Type(data[at]); typ < Bytes || typ > Float64 {
			return s, unsupported("value type", uint64(typ))
		}
		if coding := data[at+1]; coding < codingPlain || coding > codingTokens {
			return s, unsupported("column coding", uint64(coding))
		}
	}
	if end > len(data) {
		return s, columns.damaged("it is too short")
	}
	for at := columnsHeadSize; at < end; at += descriptorSize {
		own := starts
		if storesKeys == 1 && at == columnsHeadSize {
			own = rowStarts{ids: h.n, rows: h.n}
		}
		c, err := describedColumn(h, columns, data[at:], own)
		if err != nil {
			return s, err
		}
		s.values = append(s.values, c)
	}
	if storesKeys == 1 {
		s.keys, s.values = s.values[0], s.values[1:]
	}
	return s, nil
}

func describedColumn(h *header, columns *section, descriptor []byte, starts rowStarts) (c *Column, err error) {
	c = &Column{typ: Type(descriptor[0]), starts: starts, count: u64(descriptor, 8), least: u64(descriptor, 16)}
	coding, first := descriptor[1], int(descriptor[2])
	nameStart := u32(descriptor, 4)
	nameEnd := nameStart + uint64(descriptor[3])
	if nameEnd > size(columns.data) || !utf8.Valid(columns.data[nameStart:nameEnd]) {
		return nil, columns.damaged("a name cannot be read")
	}
	c.name = string(columns.data[nameStart:nameEnd])
	if c.count > maxKeys || (coding == codingPlain && c.count != starts.rows) {
		return nil, columns.damaged("a count is wrong")
	}
	if coding == codingTokens && c.typ != Bytes {
		return nil, columns.damaged("numbers are coded as tokens")
	}

	own := map[kind]*section{}
	for i, k := range sectionsOf(c.typ, coding) {
		if first+i >= len(h.sections) || h.sections[first+i].kind != k {
			return nil, damaged(k.String(), "it is missing")
		}
		own[k] = &h.sections[first+i]
	}
	if coding == codingTokens {
		c.tokens, err = parseTokens(own[kindTokenCodes], own[kindTokenLengths], own[kindTokens], c.count, starts.rows)
		c.count = starts.rows
		return c, err
	}
	if c.picks, err = parsePacked(own[kindColumnPicks], starts.rows); err != nil {
		return nil, err
	}
	if c.numbers, err = parsePacked(own[kindColumnNumbers], c.count); err != nil {
		return nil, err
	}
	c.strings, err = parseStrings(own[kindColumnBytes], own[kindColumnLengths], c.count)
	return c, err
}

// sectionsOf lists a column's sections in the directory's order.
func sectionsOf(typ Type, coding byte) (kinds []kind) {
	switch coding {
	case codingTokens:
		return []kind{kindTokenCodes, kindTokenLengths, kindTokens}
	case codingTable:
		kinds = []kind{kindColumnPicks}
	}
	if typ == Bytes {
		return append(kinds, kindColumnBytes, kindColumnLengths)
	}
	return append(kinds, kindColumnNumbers)
}
