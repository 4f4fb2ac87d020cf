package keyrack

import "strconv"

// NoID stands for a miss among the results of a batched lookup.
const NoID = ^uint64(0)

// Type is the type of the keys, or of a column of values.
type Type uint8

// Keys are Bytes or Uint64. Values may have any of these types.
const (
	Bytes Type = iota + 1
	Uint64
	Int64
	Float32
	Float64
)

// String returns the name that the command uses, such as "u64".
func (t Type) String() string { return nameOf(int(t), "bytes", "u64", "i64", "f32", "f64") }

// Preset is the trade between size and speed that an index was built with.
type Preset uint8

// The presets of `keyrack build --preset`.
const (
	PresetDefault Preset = iota + 1
	PresetCompact
	PresetFast
)

// String returns the name that the command uses, such as "compact".
func (p Preset) String() string { return nameOf(int(p), "default", "compact", "fast") }

func nameOf(number int, names ...string) string {
	if number < 1 || number > len(names) {
		return strconv.Itoa(number)
	}
	return names[number-1]
}
