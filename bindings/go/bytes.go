package keyrack

import (
	"encoding/binary"
	"reflect"
	"unsafe"
)

func u16(b []byte, at uint64) uint64 { return uint64(b[at]) | uint64(b[at+1])<<8 }
func u32(b []byte, at uint64) uint64 { return uint64(binary.LittleEndian.Uint32(b[at : at+4])) }
func u48(b []byte, at uint64) uint64 { return u32(b, at) | u16(b, at+4)<<32 }
func u64(b []byte, at uint64) uint64 { return binary.LittleEndian.Uint64(b[at : at+8]) }

// bitsAt returns the field of width bits that starts at bit at. It reads 8 bytes.
func bitsAt(b []byte, at, width uint64) uint64 { return u64(b, at/8) >> (at % 8) & (1<<width - 1) }

func size(b []byte) uint64 { return uint64(len(b)) }

func ceilDiv(a, b uint64) uint64 { return (a + b - 1) / b }

// bytesOf views a string as bytes without a copy. That is sound because a lookup neither changes
// nor keeps its key.
func bytesOf(s string) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer((*reflect.StringHeader)(unsafe.Pointer(&s)).Data)), len(s))
}
