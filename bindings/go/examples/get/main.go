// Get looks up each line of standard input, and prints the rows of `keyrack get`.
//
//	get INDEX < KEYS
//
// It exits with 1 if a key was missed, and with 2 after an error.
package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"keyrack"
)

// Like the command, this verifies an index that is small enough to be read at once.
const smallIndex = 4 << 20

func main() {
	missed, err := run(os.Args[1:])
	if err != nil {
		fmt.Fprintln(os.Stderr, "error:", err)
		os.Exit(2)
	}
	if missed {
		os.Exit(1)
	}
}

func run(args []string) (missed bool, err error) {
	if len(args) != 1 {
		return false, errors.New("usage: get INDEX < KEYS")
	}
	file, err := keyrack.Open(args[0])
	if err != nil {
		return false, err
	}
	defer file.Close()
	if info, err := os.Stat(args[0]); err == nil && info.Size() <= smallIndex {
		if err := file.Verify(); err != nil {
			return false, err
		}
	}
	find, err := finder(file)
	if err != nil {
		return false, err
	}

	out, columns := bufio.NewWriter(os.Stdout), file.Columns()
	defer out.Flush() // The rows before an error.
	lines := bufio.NewScanner(flushingReader{os.Stdin, out})
	lines.Buffer(make([]byte, 1<<16), 1<<24+4)
	lines.Split(splitLines)
	var row []byte
	for lines.Scan() {
		line := bytes.TrimPrefix(lines.Bytes(), []byte("\ufeff"))
		if len(line) == 0 {
			continue
		}
		key, id, err := find(line)
		if err == nil {
			row, err = appendRow(row[:0], key, id, columns)
		}
		if err == nil {
			_, err = out.Write(row)
		}
		if err != nil {
			return false, err
		}
		missed = missed || id == keyrack.NoID
	}
	if err := lines.Err(); err != nil {
		return false, err
	}
	return missed, out.Flush()
}

// finder returns a function that reads a line as the index's type of key, and looks it up.
func finder(file *keyrack.File) (func(line []byte) (key any, id uint64, err error), error) {
	if file.KeyType() == keyrack.Bytes {
		index, err := file.Index()
		return func(line []byte) (any, uint64, error) {
			id, _ := index.Get(line)
			return line, id, nil
		}, err
	}
	index, err := file.Uint64Index()
	return func(line []byte) (any, uint64, error) {
		digits, base := strings.ToLower(strings.TrimSpace(string(line))), 10
		if strings.HasPrefix(digits, "0x") {
			digits, base = digits[2:], 16
		}
		key, err := strconv.ParseUint(digits, base, 64)
		if err != nil {
			return nil, 0, fmt.Errorf("the index has u64 keys, and %q is not one", line)
		}
		id, _ := index.Get(key)
		return key, id, nil
	}, err
}

// splitLines ends a line at each CR or LF. CRLF thus makes an empty line, which gets no row.
func splitLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	if end := bytes.IndexAny(data, "\r\n"); end >= 0 {
		return end + 1, data[:end], nil
	}
	if atEOF && len(data) > 0 {
		return len(data), data, nil
	}
	return 0, nil, nil
}

// flushingReader sends the answers so far before it waits for more keys.
type flushingReader struct {
	in  io.Reader
	out *bufio.Writer
}

func (r flushingReader) Read(buffer []byte) (int, error) {
	if err := r.out.Flush(); err != nil {
		return 0, err
	}
	return r.in.Read(buffer)
}
