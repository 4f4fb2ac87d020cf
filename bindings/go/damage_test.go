package keyrack

import (
	"encoding/binary"
	"errors"
	"math/rand"
	"os"
	"testing"
)

func is(t *testing.T, err error, kinds ...error) {
	t.Helper()
	for _, kind := range kinds {
		if errors.Is(err, kind) {
			return
		}
	}
	t.Fatalf("got %v, want one of %v", err, kinds)
}

// reseal mends the checksums, so that damage reaches the checks behind them.
func reseal(file []byte) {
	end := headerSize + entrySize*uint64(file[21])
	if end > size(file) {
		return
	}
	for at := uint64(headerSize); at < end; at += entrySize {
		if offset, length := u64(file, at+8), u64(file, at+16); offset <= size(file) && length <= size(file)-offset {
			binary.LittleEndian.PutUint64(file[at+24:], unseeded.sum(file[offset:offset+length]))
		}
	}
	binary.LittleEndian.PutUint64(file[8:], unseeded.sum(file[16:end]))
}

// exercise uses all of a file that may be damaged, and returns the verdict of opening and verifying.
func exercise(t *testing.T, data []byte, keys []string) error {
	f, err := FromBytes(data)
	if err != nil {
		is(t, err, ErrNotIndex, ErrUnsupported, ErrWrongLength, ErrDamaged)
		return err
	}
	for _, id := range lookUp(t, f, keys) {
		if id == NoID {
			continue
		}
		if id >= f.Len() {
			t.Fatalf("id %d of %d", id, f.Len())
		}
		for _, c := range f.schema.all() {
			if _, err := c.Value(id); err != nil {
				is(t, err, ErrDamaged)
			}
		}
	}
	err = f.Verify()
	is(t, err, nil, ErrDamaged)
	return err
}

func TestEveryCutIsRejected(t *testing.T) {
	eachGolden(t, func(t *testing.T, path string, _ answers) {
		data := must(os.ReadFile(path))
		for length := 0; length < len(data); length += 1 + length/1024 {
			_, err := FromBytes(data[:length])
			is(t, err, ErrNotIndex, ErrWrongLength)
		}
		_, err := FromBytes(append(data, 0))
		is(t, err, ErrWrongLength)
	})
}

func TestFlipsAreFoundAndDoNoHarm(t *testing.T) {
	eachGolden(t, func(t *testing.T, path string, a answers) {
		whole, keys, random := must(os.ReadFile(path)), a.keys(), rand.New(rand.NewSource(1))
		for at := 0; at < len(whole); at += 1 + random.Intn(1+at/128) {
			data := append([]byte(nil), whole...)
			data[at] ^= [...]byte{1 << random.Intn(8), 0xff, data[at] | 1}[random.Intn(3)]
			if exercise(t, data, keys) == nil {
				t.Fatalf("damage at byte %d passed", at)
			}
			reseal(data)
			_ = exercise(t, data, keys) // It may now be another valid index.
		}
	})
}

func TestLaterFilesAskForAnUpgrade(t *testing.T) {
	// The version, key type, hash kind, geometry kind, and the kind of a required section.
	for _, at := range []int{16, 18, 19, 20, headerSize} {
		data := must(os.ReadFile(goldenDir + "bytes-default-all.kr"))
		data[at] = 99
		reseal(data)
		_, err := FromBytes(data)
		is(t, err, ErrUnsupported)
	}
}

func FuzzOpen(f *testing.F) {
	for _, name := range []string{"bytes-default-all", "bytes-default-long", "u64-compact-all"} {
		f.Add(must(os.ReadFile(goldenDir + name + ".kr")))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if data = append([]byte(nil), data...); len(data) >= headerSize {
			reseal(data)
		}
		_ = exercise(t, data, []string{"key 0", "key 1", "key 17", "key 99", ""})
	})
}
