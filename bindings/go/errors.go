package keyrack

import (
	"errors"
	"fmt"
)

// The errors of this package wrap one of these, or an error of the os package. Test with errors.Is.
var (
	// ErrNotIndex means that the bytes do not start as an index does.
	ErrNotIndex = errors.New("not a keyrack index")
	// ErrUnsupported means that a later release wrote the index.
	ErrUnsupported = errors.New("the index needs a later release")
	// ErrWrongLength means that the index is cut off, or has bytes after its end.
	ErrWrongLength = errors.New("the index has the wrong length")
	// ErrDamaged means that a checksum or a rule of the format does not hold.
	ErrDamaged = errors.New("the index is damaged")
	// ErrWrongType means that keys or values were asked for as a type that they do not have.
	ErrWrongType = errors.New("wrong type")
	// ErrNotFound means that the index has no such id or column, or does not store its keys.
	ErrNotFound = errors.New("not in the index")
)

func damaged(part, fault string) error {
	return fmt.Errorf("%w (%s: %s); copy or build it again", ErrDamaged, part, fault)
}

func unsupported(what string, number uint64) error {
	return fmt.Errorf("%w: it has %s %d; upgrade keyrack", ErrUnsupported, what, number)
}

func wrongLength(expected, found uint64) error {
	fault := "cut off"
	if found > expected {
		fault = "too long"
	}
	return fmt.Errorf("%w: it is %s, with %d bytes in place of %d; copy or build it again",
		ErrWrongLength, fault, found, expected)
}
