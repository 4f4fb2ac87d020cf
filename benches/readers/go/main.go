// The Go contestant of race.py, which describes its arguments, input and output.
package main

import (
	"bufio"
	"bytes"
	"fmt"
	"log"
	"os"
	"runtime"
	"strings"
	"time"

	"keyrack"
)

const batch = 1000

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	index := must(must(keyrack.Open(os.Args[1])).Index())
	table := map[string]uint32{}
	text := must(os.ReadFile(os.Args[3]))
	queries, texts := bytes.Fields(text), strings.Fields(string(text))
	ways := map[string]func() (sum uint64){
		"loop": func() (sum uint64) {
			for _, key := range queries {
				id, _ := index.Get(key)
				sum += id
			}
			return sum
		},
		"strings": func() (sum uint64) {
			for _, key := range texts {
				id, _ := index.GetString(key)
				sum += id
			}
			return sum
		},
		"batch": func() (sum uint64) {
			ids := make([]uint64, batch)
			for start := 0; start < len(queries); start += batch {
				index.GetMany(queries[start:start+batch], ids)
				for _, id := range ids {
					sum += id
				}
			}
			return sum
		},
		"map": func() (sum uint64) {
			if len(table) == 0 {
				for id, key := range strings.Fields(string(must(os.ReadFile(os.Args[2])))) {
					table[key] = uint32(id)
				}
			}
			for _, key := range texts {
				sum += uint64(table[key])
			}
			return sum
		},
	}
	runtime.GC()
	for in := bufio.NewScanner(os.Stdin); in.Scan(); {
		start := time.Now()
		sum := ways[in.Text()]()
		fmt.Println(time.Since(start).Nanoseconds(), sum)
	}
}
