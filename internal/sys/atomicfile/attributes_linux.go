package atomicfile

import (
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// maxAttribute is the most bytes that Linux allows in an extended attribute, and in the list of their names.
const maxAttribute = 1 << 16

// copyAttributes gives the draft the target's access control list and its user's extended attributes,
// as far as the file system has them.
func copyAttributes(draft *os.File, target string) {
	buffer := make([]byte, maxAttribute)
	n, err := unix.Listxattr(target, buffer)
	if err != nil {
		return
	}
	for name := range strings.SplitSeq(string(buffer[:n]), "\x00") {
		if name != "system.posix_acl_access" && !strings.HasPrefix(name, "user.") {
			continue
		}
		if n, err := unix.Getxattr(target, name, buffer); err == nil {
			_ = unix.Fsetxattr(int(draft.Fd()), name, buffer[:n], 0)
		}
	}
}

// isMounted reports whether a file is a mount point, as one bound into a container is.
func isMounted(path string) bool {
	var info unix.Statx_t
	err := unix.Statx(unix.AT_FDCWD, path, 0, 0, &info)
	return err == nil && info.Attributes&unix.STATX_ATTR_MOUNT_ROOT != 0
}
