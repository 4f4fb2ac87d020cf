package keyrack

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

func second[T any](_ T, err error) error { return err }

func panics(call func()) (did bool) {
	defer func() { did = recover() != nil }()
	call()
	return false
}

func TestWhatCannotBeOpened(t *testing.T) {
	path := filepath.Join(t.TempDir(), "index.kr")
	is(t, second(Open(path)), os.ErrNotExist)
	for _, text := range []string{"", "apple\npear\n"} {
		equal(t, os.WriteFile(path, []byte(text), 0o600), nil)
		is(t, second(Open(path)), ErrNotIndex)
	}
	equal(t, second(Open(filepath.Dir(path))) != nil, true, "a folder")
}

func TestMistakesAreErrorsAndNotMisses(t *testing.T) {
	f := must(Load(goldenDir + "bytes-default-all.kr"))
	values := must(f.Column(""))
	is(t, second(f.Uint64Index()), ErrWrongType)
	is(t, second(values.Uint64(0)), ErrWrongType)
	is(t, second(values.Bytes(f.Len())), ErrNotFound)
	is(t, second(values.Bytes(NoID)), ErrNotFound)
	is(t, second(f.Column("price")), ErrNotFound)
	short := make([]uint64, 1, 2)
	equal(t, panics(func() { must(f.Index()).GetMany(make([][]byte, 2), short) }), true, "too few ids")

	bare := must(Load(goldenDir + "u64-fast-bare.kr"))
	is(t, second(bare.Index()), ErrWrongType)
	is(t, second(bare.Keys()), ErrNotFound)
}

func TestAClosedFileIsNeverRead(t *testing.T) {
	f := must(Open(goldenDir + "bytes-default-all.kr"))
	index, keys := must(f.Index()), must(f.Keys())
	key := must(keys.Bytes(7))
	equal(t, f.Close(), nil)
	equal(t, string(key), "key 7", "a copy")
	is(t, f.Close(), os.ErrClosed)
	is(t, f.Verify(), os.ErrClosed)
	is(t, second(keys.Bytes(7)), os.ErrClosed)
	equal(t, panics(func() { index.Get(key) }), true, "a lookup")
}

// Printing follows every slice in a File, as a logger, a debugger or the garbage collector does.
func TestAClosedFileKeepsNoPointerIntoItsMapping(t *testing.T) {
	eachGolden(t, func(t *testing.T, path string, _ answers) {
		f := must(Open(path))
		facts := func() string {
			return fmt.Sprint(f.Len(), f.KeyType(), f.Preset(), f.Seed(), f.FingerprintBits(), f.Ordered(), f.StoresKeys())
		}
		before := facts()
		equal(t, f.Close(), nil)
		equal(t, facts(), before)
		for _, part := range []any{f, f.function.fingerprints, f.function.ranks} {
			equal(t, len(fmt.Sprint(part)) < 2000, true, "what is left")
		}
		is(t, f.Each(func(Entry) error { return nil }), os.ErrClosed)
	})
}

// In a table, any number of ids may share one long string. A copy for each could take hours.
func TestVerifyingCopiesNoValue(t *testing.T) {
	eachGolden(t, func(t *testing.T, path string, _ answers) {
		for _, c := range must(Load(path)).Columns() {
			if c.tokens == nil {
				equal(t, testing.AllocsPerRun(1, func() { _ = c.verify() }), 0.0, c.name)
			}
		}
	})
}
