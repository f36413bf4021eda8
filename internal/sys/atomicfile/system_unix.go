//go:build unix

package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// duplicate returns a file that shares a descriptor's position and its append mode. Opening the
// descriptor's name would start at the first byte.
func duplicate(fd int) (*os.File, error) {
	// One that closes on exec was not inherited: it is the runtime's, or another output's.
	flags, errFlags := unix.FcntlInt(uintptr(fd), unix.F_GETFD, 0)
	mode, errMode := unix.FcntlInt(uintptr(fd), unix.F_GETFL, 0)
	if errFlags != nil || errMode != nil || flags&unix.FD_CLOEXEC != 0 || mode&unix.O_ACCMODE == unix.O_RDONLY {
		return nil, errors.New("it is not open for writing")
	}
	copied, err := unix.FcntlInt(uintptr(fd), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(copied), "descriptor"), nil
}

// copyOwner gives the draft the old file's user and group, and reports whether it has them now.
func copyOwner(draft *os.File, old fs.FileInfo) bool {
	want, ok := old.Sys().(*syscall.Stat_t)
	var have unix.Stat_t
	if !ok || unix.Fstat(int(draft.Fd()), &have) == nil && have.Uid == want.Uid && have.Gid == want.Gid {
		return true
	}
	return draft.Chown(int(want.Uid), int(want.Gid)) == nil
}
