//go:build !linux

package memory

import (
	"errors"
	"os"
)

// TempDir is the folder for temporary files.
func TempDir() string { return os.TempDir() }

// Nameless creates a file in a folder without giving it a name, which only Linux can.
func Nameless(string, os.FileMode) (*os.File, error) { return nil, errors.ErrUnsupported }

// Link gives a nameless file a name.
func Link(*os.File, string) error { return errors.ErrUnsupported }

func allocate(f *os.File, size int64) error { return fillZeros(f, size) }

// resident is not known here, so it is the system that drops pages, when it needs the memory.
func resident() int64 { return 0 }
