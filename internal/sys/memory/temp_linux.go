package memory

import (
	"bytes"
	"errors"
	"os"
	"strconv"
	"sync"

	"golang.org/x/sys/unix"
)

// TempDir is the folder for temporary files. Unless TMPDIR names one, it avoids a /tmp that is itself memory.
func TempDir() string {
	var fs unix.Statfs_t
	if os.Getenv("TMPDIR") == "" && unix.Statfs("/tmp", &fs) == nil && fs.Type == unix.TMPFS_MAGIC && unix.Access("/var/tmp", unix.W_OK) == nil {
		return "/var/tmp"
	}
	return os.TempDir()
}

// Nameless creates a file in a folder without giving it a name. Not every file system can.
func Nameless(dir string, mode os.FileMode) (*os.File, error) {
	f, err := os.OpenFile(dir, os.O_RDWR|unix.O_TMPFILE, mode)
	if err == nil {
		if _, err = os.Stat(procPath(f)); err != nil { // Link would fail
			f.Close()
		}
	}
	return f, err
}

// Link gives a nameless file a name that is not taken.
func Link(f *os.File, path string) error {
	return unix.Linkat(unix.AT_FDCWD, procPath(f), unix.AT_FDCWD, path, unix.AT_SYMLINK_FOLLOW)
}

func procPath(f *os.File) string { return "/proc/self/fd/" + strconv.Itoa(int(f.Fd())) }

func allocate(f *os.File, size int64) error {
	for {
		switch err := unix.Fallocate(int(f.Fd()), 0, 0, size); {
		case errors.Is(err, errors.ErrUnsupported):
			return fillZeros(f, size)
		case !errors.Is(err, unix.EINTR):
			return err
		}
	}
}

var statm = sync.OnceValue(func() int {
	fd, _ := unix.Open("/proc/self/statm", unix.O_RDONLY|unix.O_CLOEXEC, 0)
	return fd
})

// resident is the bytes of files that are resident in this process, or all its resident bytes in a
// sandbox that does not tell them apart. It is 0 without /proc.
func resident() int64 {
	var buf [128]byte
	n, _ := unix.Pread(statm(), buf[:], 0)
	var pages [3]int64 // mapped, resident, and resident of files
	rest := buf[:max(n, 0)]
	for i := range pages {
		var field []byte
		field, rest, _ = bytes.Cut(rest, []byte{' '})
		for _, digit := range field {
			pages[i] = 10*pages[i] + int64(digit-'0')
		}
	}
	if pages[2] == 0 {
		pages[2] = pages[1]
	}
	return pages[2] * int64(os.Getpagesize())
}
