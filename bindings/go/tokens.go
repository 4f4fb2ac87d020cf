package keyrack

import "bytes"

// tokenStrings is a list of compressed byte strings. Each is a list of codes, and each code stands
// for a token of 1 to 32 bytes.
type tokenStrings struct {
	codes, blocks, table, text []byte
	codeWidth, lengthWidth     uint64
}

func parseTokens(codes, blocks, tokens *section, count, n uint64) (*tokenStrings, error) {
	switch {
	case codes.width < 8 || codes.width > 24:
		return nil, codes.damaged("its width is not allowed")
	case blocks.width != 4 && blocks.width != 8:
		return nil, blocks.damaged("its width is not allowed")
	case size(blocks.data) != ceilDiv(n*blocks.width, 128)*blockSize:
		return nil, blocks.damaged("its length is wrong")
	case size(tokens.data) < 4*count+32:
		return nil, tokens.damaged("it is too short")
	}
	table, text := tokens.data[:4*count], tokens.data[4*count:]
	return &tokenStrings{codes.data, blocks.data, table, text, codes.width, blocks.width}, nil
}

// span returns the bits of codes where a string starts and ends, or false where it meets damage.
func (t *tokenStrings) span(id uint64) (start, end uint64, ok bool) {
	// A width is 4 or 8, so width/8 picks between two shifts, which are cheaper than a division.
	shift := 5 - t.lengthWidth/8
	block, i := t.blocks[id>>shift*blockSize:], id&(1<<shift-1)
	base := u48(block, 16)
	var before, count uint64
	if block[0] != longBlock {
		before, count = sumFields(block, i, t.lengthWidth), uint64(block[i*t.lengthWidth/8])
		count = count >> (i * t.lengthWidth % 8) & (1<<t.lengthWidth - 1)
	} else {
		if base+4*i+8 > size(t.codes) {
			return 0, 0, false
		}
		before = u32(t.codes, base+4*i)
		count = u32(t.codes, base+4*i+4) - before
		base += 4 * (1<<shift + 1)
	}
	start = base*8 + before*t.codeWidth
	end = start + count*t.codeWidth
	return start, end, count <= maxString && end/8+8 <= size(t.codes)
}

// token returns the token whose code starts at that bit. It is empty only in a damaged file.
func (t *tokenStrings) token(bit uint64) []byte {
	at := 4 * bitsAt(t.codes, bit, t.codeWidth)
	if at >= size(t.table) {
		return nil
	}
	entry := u32(t.table, at)
	start, length := entry/32, entry%32+1
	if start+32 > size(t.text) {
		return nil
	}
	return t.text[start : start+length]
}

// appendTo returns false where it meets damage.
func (t *tokenStrings) appendTo(dst []byte, id uint64) ([]byte, bool) {
	bit, end, ok := t.span(id)
	for had := len(dst); ok && bit < end; bit += t.codeWidth {
		token := t.token(bit)
		dst = append(dst, token...)
		ok = len(token) > 0 && len(dst)-had <= maxString
	}
	return dst, ok
}

// equals compares token by token, and so needs no buffer.
func (t *tokenStrings) equals(id uint64, key []byte) bool {
	bit, end, ok := t.span(id)
	for ; ok && bit < end; bit += t.codeWidth {
		token := t.token(bit)
		if len(token) == 0 || !bytes.HasPrefix(key, token) {
			return false
		}
		key = key[len(token):]
	}
	return ok && len(key) == 0
}
