//go:build unix

package keyrack

import (
	"os"
	"syscall"
)

// mapFile returns nil for what cannot be mapped but may be read, such as a pipe or an empty file.
func mapFile(path string) ([]byte, error) {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return nil, nil // Reading it gives the better error.
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat() // Again, since a new file may have been renamed over the first.
	if err != nil {
		return nil, err
	}
	length := int(info.Size())
	if int64(length) != info.Size() {
		return nil, &os.PathError{Op: "mmap", Path: path, Err: syscall.EFBIG}
	}
	mapping, err := syscall.Mmap(int(file.Fd()), 0, length, syscall.PROT_READ, syscall.MAP_SHARED)
	if err != nil {
		return nil, &os.PathError{Op: "mmap", Path: path, Err: err}
	}
	return mapping, nil
}

func unmap(mapping []byte) error { return os.NewSyscallError("munmap", syscall.Munmap(mapping)) }
