package keyrack

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

func read(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile("../../" + path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestHashesAtEveryLengthClass(t *testing.T) {
	for _, line := range strings.Split(strings.TrimSpace(string(read(t, "conformance/hashes.tsv"))), "\n") {
		var length, seed, first, second uint64
		if _, err := fmt.Sscanf(line, "%d %x %x %x", &length, &seed, &first, &second); err != nil {
			t.Fatal(err)
		}
		data := make([]byte, length)
		for i := range data {
			data[i] = byte((i*i + 7*i + len(data)) % 251)
		}
		if hasher := newXXH3(seed); hasher.sum(data) != first || siphash13(data, seed) != second {
			t.Errorf("%s: got %x and %x", line, hasher.sum(data), siphash13(data, seed))
		}
	}
}

// Prints each vector as the specification does, and looks for it there.
func TestTheSpecificationsVectors(t *testing.T) {
	spec := string(read(t, "format-spec.md"))
	expect := func(format string, args ...any) {
		t.Helper()
		if line := fmt.Sprintf(format, args...); !strings.Contains(spec, "\n"+line+"\n") {
			t.Errorf("not in the specification: %s", line)
		}
	}
	for _, seed := range []uint64{0, 7} {
		hasher := newXXH3(seed)
		for name, key := range map[string]string{"no bytes": "", "`hello`": "hello", "300 × `a`": strings.Repeat("a", 300)} {
			expect("| %d | %s | 0x%016x | 0x%016x |", seed, name, hasher.sum([]byte(key)), siphash13([]byte(key), seed))
		}
		for _, key := range []uint64{1, 1<<64 - 1} {
			expect("| %d | the u64 %#x | 0x%016x | 0x%016x |", seed, key, stir(key^scramble(seed)), scramble(seed))
		}
	}

	x := uint64(0x243f6a8885a308d3)
	expect("scramble(x) = %#x", scramble(x))
	expect("level_hash(x, 5, 2) = %#x", levelHash(x, 5, 2))
	expect("fingerprint(x, 13) = %d", fingerprint(x, 13))
	expect("place_in_window(u32(x), 3000, 2047) = %d in the preset default", multipliedPlace(uint32(x), 3000, 2048))
	for _, window := range []uint64{1024, 256} {
		expect("place_in_window(u32(x), 203, %d) = %d in the preset fast", window-1, turnedPlace(uint32(x), 203, window))
	}
	for _, sizes := range [][3]uint64{{1000, 144, 256}, {1 << 40, 150000000008, 4096}} {
		l, _ := newLevel(PresetDefault, sizes[0], sizes[1], sizes[2])
		fast, _ := newLevel(PresetFast, sizes[0], sizes[1], sizes[2])
		last := l.buckets - 1
		expect("bucket_of(level, x) = %d in the preset default", l.evenBucket(x))
		expect("bucket_of(level, x) = %d in the preset compact", l.skewedBucket(x))
		expect("window_start(level, %d) = %d in the preset default", last, l.windowStart(last)&^31)
		expect("window_start(level, %d) = %d in the preset fast", last, fast.windowStart(last))
	}

	for preset, key := range map[Preset]string{PresetDefault: "key 835", PresetCompact: "key 202", PresetFast: "key 153"} {
		f := must(FromBytes(read(t, fmt.Sprintf("reader/tests/golden/bytes-%v-levels.kr", preset))))
		hash := levelHash(f.hasher.sum([]byte(key)), siphash13([]byte(key), f.Seed()), 2)
		start := fmt.Sprintf("| `%s` | 2 | 0x%016x |", key, hash)
		end := fmt.Sprintf("| %d | %d |", f.function.lower[1].slot(hash), f.getBytes([]byte(key)))
		_, rest, _ := strings.Cut(spec, start)
		if line, _, _ := strings.Cut(rest, "\n"); !strings.HasSuffix(line, end) {
			t.Errorf("not in the specification: %s ... %s", start, end)
		}
	}
}
