package memory

import (
	"os"
	"path"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/sys/unix"
)

func adviseHuge(b []byte) { _ = unix.Madvise(b, unix.MADV_HUGEPAGE) } // only a hint

var systemLimit = sync.OnceValue(func() int64 {
	limit := int64(assumed)
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) == nil {
		limit = int64(info.Totalram) * int64(info.Unit)
	}
	files := []string{"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}
	groups, _ := os.ReadFile("/proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		if dir, ok := strings.CutPrefix(strings.TrimSpace(line), "0::"); ok {
			for ; len(dir) > 1; dir = path.Dir(dir) {
				files = append(files, path.Join("/sys/fs/cgroup", dir, "memory.max"))
			}
		}
	}
	for _, file := range files {
		text, _ := os.ReadFile(file)
		if v, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil {
			limit = min(limit, v)
		}
	}
	return limit
})
