//go:build unix

package memory

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// CanPage reports whether this system has stores.
const CanPage = true

// mapFile maps the file, over the region's own addresses if it has some.
func (r *region) mapFile() error {
	protection, flags := unix.PROT_READ, unix.MAP_SHARED
	if r.eager {
		flags |= populate
	}
	if r.writable {
		protection |= unix.PROT_WRITE
	}
	if r.base != nil {
		flags |= unix.MAP_FIXED
	}
	base, err := unix.MmapPtr(int(r.file.Fd()), 0, r.base, uintptr(r.size), protection, flags)
	if err != nil {
		return err
	}
	if r.base == nil {
		r.base = base
	}
	// The system then reads a huge page at a time, and the next one while this one is worked on.
	adviseHuge(unsafe.Slice((*byte)(base), r.size))
	return nil
}

// drop maps the file anew, which other threads cannot notice. Unlike MADV_DONTNEED this frees the
// page tables too, so its cost does not grow with the file.
func (r *region) drop() {
	if err := r.mapFile(); err != nil {
		panic(&failure{os.NewSyscallError("mmap", err)})
	}
}

func (r *region) unmap() { _ = unix.MunmapPtr(r.base, uintptr(r.size)) } // only a bad address fails

func duplicate(f *os.File) (*os.File, error) {
	fd, err := unix.FcntlInt(f.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(fd), f.Name()), nil
}
