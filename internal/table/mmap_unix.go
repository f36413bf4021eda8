//go:build unix

package table

import (
	"math"
	"os"

	"golang.org/x/sys/unix"
)

// mapFile maps the first size bytes of f for reading. It returns nil where it cannot.
func mapFile(f *os.File, size int64) (data []byte, unmap func() error) {
	if size > math.MaxInt {
		return nil, nil
	}
	data, err := unix.Mmap(int(f.Fd()), 0, int(size), unix.PROT_READ, unix.MAP_SHARED|populate)
	if err != nil {
		return nil, nil
	}
	return data, func() error { return unix.Munmap(data) }
}
