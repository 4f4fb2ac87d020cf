// Package keyrack reads keyrack indexes: files that give each of n keys its own id from 0 to n-1,
// and may hold the keys and columns of values too. The command `keyrack build` writes them.
//
// [Open] gives a [File]. Its [File.Index] or [File.Uint64Index] turns keys into ids, and each of its
// [File.Columns] turns ids into values.
//
// An unknown key gets an arbitrary id, unless the index has fingerprints or stored keys.
//
// Any number of goroutines may share a File, its indexes and its columns. Only [File.Close] must
// not run beside another call.
package keyrack
