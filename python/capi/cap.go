package main

import (
	"cmp"
	"fmt"
	"runtime"
	"sync"

	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// caps counts the calls that run under a cap on memory. The collector has one limit for all calls.
var caps struct {
	sync.Mutex
	running int
}

// heed sets the collector's limit to the machine's, unless a call needs a lower one.
func heed() {
	caps.Lock()
	defer caps.Unlock()
	if caps.running == 0 {
		memory.Heed()
	}
}

// capped returns data for a fit that holds at most size, such as "256MB", beside the caller's rows.
func (c *call) capped(data core.Data, size string, threads int) (core.Data, error) {
	if size == "" {
		return data, nil
	}
	limit, err := memory.ParseSize(size)
	if err != nil {
		return data, fmt.Errorf("memory %s: %w", size, err)
	}
	store, err := memory.NewStore(min(limit, memory.Limit()), cmp.Or(threads, runtime.GOMAXPROCS(0)))
	if err != nil {
		return data, fmt.Errorf("memory %s: %w", size, err)
	}
	caps.Lock()
	defer caps.Unlock()
	caps.running++
	store.Hold()
	c.undo = append(c.undo, func() {
		store.Close()
		caps.Lock()
		caps.running--
		caps.Unlock()
		heed()
	})
	if data.Unchecked().Bytes() <= store.Heap()/8 { // as in the command: room for the most wasteful of options
		return data.Capped(store), nil
	}
	return data.Lending(store), nil
}
