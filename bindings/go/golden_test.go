package keyrack

import (
	"fmt"
	"math"
	"net/url"
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"testing"
)

const goldenDir = "../../reader/tests/golden/"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func equal(t *testing.T, got, want any, what ...any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("%v: got %v, want %v", what, got, want)
	}
}

// answers is the .txt beside a golden file.
type answers struct {
	facts map[string]string
	rows  [][]string            // Members and strangers.
	later map[string][][]string // Further rows, by id.
	run   []string
}

func eachGolden(t *testing.T, test func(t *testing.T, path string, a answers)) {
	paths := must(filepath.Glob(goldenDir + "*.kr"))
	if len(paths) == 0 {
		t.Fatal("no golden files")
	}
	for _, path := range paths {
		a := answers{facts: map[string]string{}, later: map[string][][]string{}}
		text := string(must(os.ReadFile(strings.TrimSuffix(path, ".kr") + ".txt")))
		for _, line := range strings.Split(strings.TrimSuffix(text, "\n"), "\n") {
			switch row := strings.Split(line, "\t"); row[0] {
			case "fact":
				a.facts[row[1]] = row[2]
			case "later":
				a.later[row[2]] = append(a.later[row[2]], row)
			case "run":
				a.run = row
			default:
				a.rows = append(a.rows, row)
			}
		}
		t.Run(filepath.Base(path), func(t *testing.T) { test(t, path, a) })
	}
}

func (a answers) keys() (keys []string) {
	for _, row := range a.rows {
		keys = append(keys, must(url.PathUnescape(row[1])))
	}
	return keys
}

// lookUp looks keys up in every way there is, and checks that the ways agree.
func lookUp(t *testing.T, f *File, keys []string) []uint64 {
	single, many := make([]uint64, len(keys)), make([]uint64, len(keys))
	var ok bool
	if f.KeyType() == Bytes {
		index := must(f.Index())
		for i, key := range keys {
			single[i], ok = index.Get([]byte(key))
			if id, found := index.GetString(key); id != single[i] || found != ok || ok == (id == NoID) {
				t.Fatalf("Get and GetString differ on %q", key)
			}
		}
		index.GetManyStrings(keys, many)
	} else {
		index, numbers := must(f.Uint64Index()), make([]uint64, len(keys))
		for i, key := range keys {
			numbers[i], _ = strconv.ParseUint(strings.TrimPrefix(key, "key "), 10, 64)
			if single[i], ok = index.Get(numbers[i]); ok == (single[i] == NoID) {
				t.Fatalf("Get contradicts itself on %q", key)
			}
		}
		index.GetMany(numbers, many)
	}
	equal(t, many, single, "batched")
	return single
}

// holds reports whether a value is what a field of the answers says.
func holds(value any, field string) bool {
	switch value := value.(type) {
	case []byte:
		return string(value) == must(url.PathUnescape(field))
	case float32:
		return uint64(math.Float32bits(value)) == must(strconv.ParseUint(field, 0, 32))
	case float64:
		return math.Float64bits(value) == must(strconv.ParseUint(field, 0, 64))
	}
	return fmt.Sprint(value) == field
}

func TestGoldenFacts(t *testing.T) {
	eachGolden(t, func(t *testing.T, path string, a answers) {
		f := must(Load(path))
		equal(t, f.Verify(), nil, "verify")
		var types, names []string
		for _, c := range f.Columns() {
			types, names = append(types, c.Type().String()), append(names, c.Name())
			equal(t, must(f.Column(c.Name())) == c, true, c.Name())
		}
		if types == nil {
			types = []string{"-"}
		}
		for name, got := range map[string]any{
			"keys": f.Len(), "key_type": f.KeyType(), "preset": f.Preset(), "seed": f.Seed(),
			"fingerprint_bits": f.FingerprintBits(), "ordered": f.Ordered(),
			"stores_keys": f.StoresKeys(), "value_type": strings.Join(types, ","),
		} {
			equal(t, fmt.Sprint(got), a.facts[name], name)
		}
		if len(names) > 1 {
			equal(t, strings.Join(names, ","), must(url.PathUnescape(a.facts["value_names"])), "names")
		}
	})
}

func TestGoldenAnswers(t *testing.T) {
	eachGolden(t, func(t *testing.T, path string, a answers) {
		f := must(Open(path))
		defer f.Close()
		var entries []Entry
		equal(t, f.Each(func(e Entry) error { entries = append(entries, e); return nil }), nil, "each")
		equal(t, uint64(len(entries)), f.Len(), "entries")
		for i, id := range lookUp(t, f, a.keys()) {
			row := a.rows[i]
			if row[2] == "-" {
				equal(t, id, NoID, row)
				continue
			}
			equal(t, fmt.Sprint(id), row[2], row)
			entry := entries[id]
			equal(t, entry.ID, id, row)
			equal(t, entry.Key != nil && holds(entry.Key, row[1]), f.StoresKeys(), row)
			for column, value := range entry.Values {
				equal(t, holds(value, row[3+column]), true, row, value)
				all, wanted := must(f.Columns()[column].AllValuesAt(id)), append([][]string{row}, a.later[row[2]]...)
				equal(t, len(all), len(wanted), row)
				for nth, value := range all {
					equal(t, holds(value, wanted[nth][3+column]), true, wanted[nth], value)
				}
			}
		}
		if a.run != nil {
			keys, sum := make([]string, f.Len()), uint64(0)
			for i := range keys {
				keys[i] = fmt.Sprint("key ", i)
			}
			for i, id := range lookUp(t, f, keys) {
				sum += uint64(i+1) * id
			}
			equal(t, []string{"run", fmt.Sprint(len(keys)), fmt.Sprint(sum)}, a.run, "run")
		}
	})
}

func TestLookupsAllocateNothing(t *testing.T) {
	eachGolden(t, func(t *testing.T, path string, a answers) {
		f, keys := must(Load(path)), append(a.keys(), strings.Repeat("long", 500))
		ids, numbers := make([]uint64, len(keys)), lookUp(t, f, keys)
		index, _ := f.Index()
		numberIndex, _ := f.Uint64Index()
		allocations := testing.AllocsPerRun(2, func() {
			if index == nil {
				numberIndex.GetMany(numbers, ids)
				numberIndex.Get(1)
				return
			}
			index.GetManyStrings(keys, ids)
			for _, key := range keys {
				index.GetString(key)
			}
		})
		equal(t, allocations, 0.0, "allocations")
	})
}
