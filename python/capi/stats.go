package main

import (
	"runtime"
	"sync"
)

// The operation "stats" says what the library holds, for whoever looks for a leak or a copy.
func init() {
	register("stats", func(c *call, _ *struct{}) error {
		var memory runtime.MemStats
		runtime.GC()
		runtime.GC() // the first only sets aside what a sync.Pool holds
		runtime.ReadMemStats(&memory)
		c.set("heap", memory.HeapAlloc)
		c.set("allocated", memory.TotalAlloc)
		c.set("goroutines", runtime.NumGoroutine())
		c.set("calls", count(&calls))
		c.set("objects", count(&objects))
		return nil
	})
}

func count(m *sync.Map) (n int) {
	for range m.Range {
		n++
	}
	return n
}
