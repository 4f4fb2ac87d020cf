package keyrack

import (
	"bytes"
	"os"
)

// Verify reads every byte, and returns [ErrDamaged] if a checksum or a rule of the format does not
// hold. Without it, damage can give a wrong id or value. Call it on a file that was copied.
func (f *File) Verify() error {
	if f.closed {
		return os.ErrClosed
	}
	for _, check := range []func() error{f.verifySections, f.verifyRemap, f.verifyRanks, f.verifyKeys, f.schema.starts.verify} {
		if err := check(); err != nil {
			return err
		}
	}
	for _, c := range f.schema.values {
		if err := c.verify(); err != nil {
			return err
		}
	}
	return nil
}

func (f *File) verifySections() error {
	for _, s := range f.header.sections {
		if len(bytes.Trim(s.gap, "\x00")) > 0 {
			return s.damaged("the gap before it is not zero")
		}
		if err := s.verifyChecksum(); err != nil {
			return err
		}
	}
	return nil
}

func (f *File) verifyRemap() error {
	for i, previous := uint64(0), uint64(0); i < f.function.remap.count; i++ {
		hole := f.function.remap.entry(i)
		if hole < previous || hole >= f.Len() {
			return damaged("remap", "an entry is out of order or range")
		}
		previous = hole
	}
	return nil
}

func (f *File) verifyRanks() error {
	if !f.Ordered() {
		return nil
	}
	seen := make([]uint64, ceilDiv(f.Len(), 64))
	for slot := uint64(0); slot < f.Len(); slot++ {
		id := f.function.ranks.field(slot)
		if id >= f.Len() || seen[id/64]>>(id%64)&1 != 0 {
			return damaged("ranks", "an id is repeated or out of range")
		}
		seen[id/64] |= 1 << (id % 64)
	}
	return nil
}

func (f *File) verifyKeys() (err error) {
	var key []byte
	for id := uint64(0); f.StoresKeys() && id < f.Len(); id++ {
		var found uint64
		if f.KeyType() == Bytes {
			key, err = f.schema.keys.Append(key[:0], id)
			found = f.getBytes(key)
		} else {
			found, err = f.schema.keys.Uint64(id)
			found = f.getNumber(found)
		}
		if err != nil {
			return err
		}
		if found != id {
			return damaged("keys", "a stored key does not have its id")
		}
	}
	return nil
}

func (c *Column) verify() error {
	// Ids that take no room in the file are all alike, and a tiny file may claim 2^40 of them.
	ids := c.starts.rows
	alike := (c.picks == nil && c.numbers != nil) || (c.picks != nil && c.picks.width == 0)
	if alike && ids > 1 {
		ids = 1
	}
	var buffer []byte
	for id := uint64(0); id < ids; id++ {
		index, ok := c.pick(id)
		if ok && c.strings != nil {
			_, ok = c.strings.at(index) // No copy, as every id may pick one long string.
		} else if ok && c.tokens != nil {
			buffer, ok = c.tokens.appendTo(buffer[:0], id)
		}
		if !ok {
			return errUnreadable
		}
	}
	return nil
}
