package memory

import (
	"math"
	"os"
	"runtime/metrics"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/sys/unix"
)

func adviseHuge(b []byte) { _ = unix.Madvise(b, unix.MADV_HUGEPAGE) } // only a hint

var machineLimit = sync.OnceValue(func() int64 {
	limit := int64(assumed)
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) == nil {
		limit = int64(info.Totalram) * int64(info.Unit)
	}
	return min(limit, cgroupLimit(os.DirFS("/")))
})

// systemLimit reads ulimit -v and -d each time, since a process can change its own.
func systemLimit() int64 {
	const size, data = 0, 5 // the fields of statm that they limit
	return min(machineLimit(), roomUnder(unix.RLIMIT_AS, size), roomUnder(unix.RLIMIT_DATA, data))
}

// roomUnder is how large the heap can get under a limit on addresses, of which the runtime, the
// libraries and the threads have taken many that hold nothing.
func roomUnder(resource, field int) int64 {
	var limit unix.Rlimit
	if unix.Getrlimit(resource, &limit) != nil || limit.Cur > math.MaxInt64 {
		return math.MaxInt64
	}
	var pages int64
	text, _ := os.ReadFile("/proc/self/statm")
	if fields := strings.Fields(string(text)); field < len(fields) {
		pages, _ = strconv.ParseInt(fields[field], 10, 64)
	}
	heap := []metrics.Sample{{Name: "/memory/classes/total:bytes"}}
	metrics.Read(heap)
	const arena = 64 << 20 // the heap takes addresses in steps of this size, and so does a thread under glibc
	free := int64(limit.Cur) - pages*int64(os.Getpagesize())
	return max(arena/2, int64(heap[0].Value.Uint64())+free-2*arena) // the heap has its first step already
}
