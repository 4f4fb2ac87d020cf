//go:build !unix

package keyrack

// mapFile maps nothing on these systems, so Open reads the file.
func mapFile(string) ([]byte, error) { return nil, nil }

func unmap([]byte) error { return nil }
