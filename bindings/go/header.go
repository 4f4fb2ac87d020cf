package keyrack

import (
	"bytes"
	"fmt"
)

const (
	magic      = "\x89keyrack"
	headerSize = 64
	entrySize  = 32
	maxKeys    = 1 << 40
)

// kind says what a section holds.
type kind uint16

const (
	kindLevels kind = iota + 1
	kindSeeds
	kindRemap
	kindFingerprints
	kindRanks
	kindKeyBytes
	kindKeyLengths
	kindKeyNumbers
	kindValueBytes
	kindValueLengths
	kindValueNumbers
	kindColumns
	kindColumnNumbers
	kindColumnBytes
	kindColumnLengths
	kindColumnPicks
	kindTokenCodes
	kindTokenLengths
	kindTokens
	kindRowStarts
)

func (k kind) String() string {
	return nameOf(int(k), "levels", "seeds", "remap", "fingerprints", "ranks", "key_bytes",
		"key_lengths", "key_numbers", "value_bytes", "value_lengths", "value_numbers", "columns",
		"column_numbers", "column_bytes", "column_lengths", "column_picks", "token_codes",
		"token_lengths", "tokens", "row_starts")
}

type section struct {
	kind      kind
	width     uint64
	checksum  uint64
	gap, data []byte // The gap comes before the data.
}

func (s *section) damaged(fault string) error { return damaged(s.kind.String(), fault) }

func (s *section) verifyChecksum() error {
	if unseeded.sum(s.data) != s.checksum {
		return s.damaged("its checksum does not match")
	}
	return nil
}

// header is the header and the directory of an index.
type header struct {
	fileLength uint64
	keyType    Type
	preset     Preset
	n, seed    uint64
	sections   []section
}

// parseHeader makes checks 1 to 10 of the specification, in its order.
func parseHeader(file []byte) (h header, err error) {
	if !bytes.HasPrefix(file, []byte(magic)) {
		return h, fmt.Errorf("%w; `keyrack build` makes one", ErrNotIndex)
	}
	if len(file) < headerSize {
		return h, wrongLength(headerSize, size(file))
	}
	if version := u16(file, 16); version != 1 {
		return h, unsupported("format version", version)
	}
	end := headerSize + entrySize*uint64(file[21])
	h = header{fileLength: size(file), keyType: Type(file[18]), preset: Preset(file[20]), n: u64(file, 24), seed: u64(file, 32)}
	switch {
	case size(file) < end:
		return h, wrongLength(end, size(file))
	case unseeded.sum(file[16:end]) != u64(file, 8):
		return h, damaged("header", "its checksum does not match")
	case h.keyType != Bytes && h.keyType != Uint64:
		return h, unsupported("key type", uint64(h.keyType))
	case file[19] != 1:
		return h, unsupported("hash kind", uint64(file[19]))
	case h.preset < PresetDefault || h.preset > PresetFast:
		return h, unsupported("geometry kind", uint64(h.preset))
	case u64(file, 40) != size(file):
		return h, wrongLength(u64(file, 40), size(file))
	case h.n > maxKeys:
		return h, damaged("header", "there are too many keys")
	}
	for at := uint64(headerSize); at < end; at += entrySize {
		k, required := kind(u16(file, at)), u16(file, at+2)&1 != 0
		if required && (k < kindLevels || k > kindRowStarts) {
			return h, unsupported("section kind", uint64(k))
		}
	}
	return h, h.findSections(file, end)
}

func (h *header) findSections(file []byte, directoryEnd uint64) error {
	end := directoryEnd
	for at := uint64(headerSize); at < directoryEnd; at += entrySize {
		s := section{kind: kind(u16(file, at)), width: u32(file, at+4), checksum: u64(file, at+24)}
		once := (s.kind >= kindLevels && s.kind <= kindColumns) || s.kind == kindRowStarts
		if once && h.section(s.kind) != nil {
			return s.damaged("it is listed twice")
		}
		offset, length := u64(file, at+8), u64(file, at+16)
		if offset != ceilDiv(end, 64)*64 || offset > size(file) || length > size(file)-offset {
			return s.damaged("it is out of place")
		}
		s.gap, s.data = file[end:offset], file[offset:offset+length:offset+length]
		h.sections, end = append(h.sections, s), offset+length
	}
	if end != size(file) {
		return damaged("header", "the last section does not end the file")
	}
	return nil
}

// section returns nil if there is none of that kind.
func (h *header) section(k kind) *section {
	for i := range h.sections {
		if h.sections[i].kind == k {
			return &h.sections[i]
		}
	}
	return nil
}
