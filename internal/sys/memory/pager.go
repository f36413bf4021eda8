package memory

import (
	"errors"
	"os"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"
)

// region is a mapped file.
type region struct {
	owner    *Store
	file     *os.File
	base     unsafe.Pointer
	size     int
	writable bool
	eager    bool // read all of it as it is mapped
}

// pager holds the regions of all stores, since the system counts resident pages by process.
//
// Invariant: no thread maps more than a stride between two calls of Check, and Check drops all the
// pages once they exceed the window. So they never exceed the window by more than a stride a thread.
var pager struct {
	sync.Mutex
	regions []*region
	before  int64        // the resident bytes of files when the first region was mapped
	limit   atomic.Int64 // of those bytes; 0 while there are no regions

	_    [cacheLine]byte
	seen [256]atomic.Uintptr // pieces that were touched since the last drop
}

// piece is the least that the system maps around a touched address.
const piece = 64 << 10

func (r *region) open() error {
	pager.Lock()
	defer pager.Unlock()
	if err := r.mapFile(); err != nil {
		return err
	}
	if len(pager.regions) == 0 {
		pager.before = resident()
	}
	pager.regions = append(pager.regions, r)
	setLimit(0)
	return nil
}

// setLimit takes the least window of the stores in use. It stays above what is resident for other
// reasons, or every check would drop the pages again.
func setLimit(floor int64) {
	var limit int64
	for _, r := range pager.regions {
		if own := max(pager.before+r.owner.window(), floor); limit == 0 || own < limit {
			limit = own
		}
	}
	pager.limit.Store(limit)
}

func find(p unsafe.Pointer) *region {
	if pager.limit.Load() == 0 {
		return nil
	}
	pager.Lock()
	defer pager.Unlock()
	for _, r := range pager.regions {
		if uintptr(p)-uintptr(r.base) < uintptr(r.size) {
			return r
		}
	}
	return nil
}

func release(ended func(*region) bool) {
	pager.Lock()
	defer pager.Unlock()
	pager.regions = slices.DeleteFunc(pager.regions, func(r *region) bool {
		if !ended(r) {
			return false
		}
		r.unmap()
		r.file.Close()
		return true
	})
	setLimit(0)
}

// Check drops the resident pages of all stores if they are too many. Their content stays. It costs
// one load while nothing is paged, and a system call otherwise.
func Check() {
	if pager.limit.Load() != 0 {
		check()
	}
}

func check() {
	if resident() <= pager.limit.Load() {
		return
	}
	pager.Lock()
	defer pager.Unlock()
	if resident() <= pager.limit.Load() { // another thread came first
		return
	}
	for _, r := range pager.regions {
		r.drop()
	}
	for i := range pager.seen {
		pager.seen[i].Store(0)
	}
	setLimit(resident() + 2*hugePage)
}

// Pace is Check for step i of a loop that walks through arrays of a few bytes a row.
func Pace(i int) {
	if i&(1<<14-1) == 0 {
		Check()
	}
}

// Touch is Check for a loop that jumps about, before it reads or writes at p.
func Touch[T any](p *T) {
	if pager.limit.Load() != 0 {
		touch(uintptr(unsafe.Pointer(p)) / piece)
	}
}

func touch(at uintptr) {
	if seen := &pager.seen[at%uintptr(len(pager.seen))]; seen.Load() != at {
		check()
		seen.Store(at)
	}
}

// failure is what a store panics with.
type failure struct{ error }

// ErrFault is the error of a page that the system could not bring in.
var ErrFault = errors.New("cannot read the rows: their file was cut short, or the disk failed")

// Guard turns a store's failure, and a fault on a mapped file, into an error of the function that
// defers what it returns. Pools hand such panics on from their workers.
func Guard(err *error) func() {
	was := debug.SetPanicOnFault(true)
	return func() {
		debug.SetPanicOnFault(was)
		switch v := recover().(type) {
		case nil:
		case *failure:
			*err = v.error
		case interface{ Addr() uintptr }:
			*err = ErrFault
		default:
			panic(v)
		}
	}
}
