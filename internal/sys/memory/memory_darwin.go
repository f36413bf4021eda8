package memory

import "golang.org/x/sys/unix"

func adviseHuge([]byte) {}

func systemLimit() int64 {
	size, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return assumed
	}
	return int64(size)
}
