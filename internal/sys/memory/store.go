package memory

import (
	"errors"
	"fmt"
	"math"
	"os"
	"runtime/debug"
	"slices"
	"sync/atomic"
	"unsafe"
)

// A cap is divided into what the program itself takes, and equal halves for the heap and for the
// resident pages of mapped files.
const (
	// LeastCap is the least under which arrays can be paged.
	LeastCap = 64e6
	program  = 16e6
	// stride is the most that a thread maps between two calls of Check. One touch can bring in a
	// whole huge page, and a task enters a new one in up to eight arrays.
	stride = 8 * hugePage
	// TaskBytes is the most of one array that a task may pass over.
	TaskBytes = hugePage
)

// Store keeps the arrays that grow with the rows in temporary files, and holds their resident pages
// to a cap. The nil Store keeps them on the heap. It is safe for concurrent use.
type Store struct {
	cap     int64
	threads int
	parent  *Store
	closed  atomic.Bool
}

// NewStore returns a store for a cap of so many bytes, and for at most so many threads.
func NewStore(limit int64, threads int) (*Store, error) {
	switch {
	case !CanPage:
		return nil, errors.New("this system cannot keep rows outside memory")
	case limit < LeastCap:
		return nil, fmt.Errorf("a memory cap of %s is too small: the least is %s", Format(limit), Exactly(LeastCap))
	}
	s := &Store{cap: limit}
	s.threads = min(threads, ThreadsIn(s.Heap()))
	return s, nil
}

// Hold has garbage collected in time to keep to the cap, which is for a program to do and not a library.
func (s *Store) Hold() {
	debug.SetMemoryLimit(min(debug.SetMemoryLimit(-1), s.Heap()-s.Heap()/8)) // the collector overshoots
}

// Limit is the memory that work under the cap may allocate. For the nil Store it is the system's.
func (s *Store) Limit() int64 {
	if s == nil {
		return Limit()
	}
	return s.Heap() / 2 // the rest is for garbage
}

// Cap is the cap in bytes.
func (s *Store) Cap() int64 { return s.cap }

// Heap is the part of the cap that is left for the heap.
func (s *Store) Heap() int64 { return (s.cap - program) / 2 }

// CapFor is the least cap, in whole megabytes, that leaves so much for the heap.
func CapFor(heap int64) int64 { return max(LeastCap, (2*heap+program+1e6-1)/1e6*1e6) }

// ThreadsIn is the most threads under a cap that leaves so much for the heap, and as much for their strides.
func ThreadsIn(heap int64) int { return int(max(1, min(heap/(stride+stride/2), math.MaxInt32))) }

// window is how much may be resident before Check drops it.
func (s *Store) window() int64 { return s.Heap() - int64(s.threads)*stride }

// Threads returns n, where 0 stands for all cores, or fewer where the cap has no room for them.
func (s *Store) Threads(n int) int {
	if s != nil && (n <= 0 || n > s.threads) {
		return s.threads
	}
	return n
}

// Child returns a store under the same cap, which can be closed earlier.
func (s *Store) Child() *Store {
	if s == nil {
		return nil
	}
	return &Store{cap: s.cap, threads: s.threads, parent: s}
}

// Close releases the arrays of the store and of its children.
func (s *Store) Close() {
	if s != nil && !s.closed.Swap(true) {
		release(func(r *region) bool { return r.owner.Closed() })
	}
}

// Closed reports whether the arrays are gone.
func (s *Store) Closed() bool { return s != nil && (s.closed.Load() || s.parent.Closed()) }

// Small arrays stay on the heap. A run has a dozen or two, and a few samples of the rows.
const arraysInHeap, samplesInHeap = 64, 4

// Array is Make for an array that grows with the rows. Like all that allocates from a store, it
// panics with an error for Guard if the disk is full.
func Array[T Number](s *Store, n int) []T {
	if s == nil || bytesOf[T](n) <= s.Heap()/arraysInHeap {
		return Make[T](n)
	}
	return Spill[T](s, n)
}

// Sample returns n zeros for a copy of some rows, which is read often and in any order.
func Sample[T Number](s *Store, n int) []T {
	if s == nil || bytesOf[T](n) <= s.Heap()/samplesInHeap {
		return make([]T, n)
	}
	return Spill[T](s, n)
}

// Reserve returns list with room for n more. The collector does not see the pointers in a list
// that is moved to a file, so what they point to must be kept alive elsewhere.
func Reserve[T any](s *Store, list []T, n int) []T {
	if s == nil || n <= cap(list)-len(list) || bytesOf[T](len(list)+n) <= s.Heap()/arraysInHeap {
		return slices.Grow(list, n)
	}
	return Extend(s, list, len(list)+max(n, len(list)/4))[:len(list)]
}

func bytesOf[T any](n int) int64 { return int64(n) * int64(unsafe.Sizeof(*new(T))) }

// Spill returns n zeros in a temporary file, with the room that Make leaves.
func Spill[T any](s *Store, n int) []T { return Extend[T](s, nil, n) }

// Extend returns n values in a temporary file, the first of them those of list. If list is in one
// already, that file grows, and list is of no more use.
func Extend[T any](s *Store, list []T, n int) []T {
	size := (bytesOf[T](n) + cacheLine + hugePage - 1) &^ (hugePage - 1)
	old := find(unsafe.Pointer(unsafe.SliceData(list)))
	r, err := s.spill(old, size)
	if err != nil {
		panic(&failure{fmt.Errorf("cannot keep %s in a temporary file in %s: %w; TMPDIR names another folder", Format(size), TempDir(), err)})
	}
	out := unsafe.Slice((*T)(r.base), size/bytesOf[T](1))[:n]
	if old == nil {
		Copy(out, list)
	}
	return out
}

func (s *Store) spill(old *region, size int64) (r *region, err error) {
	r = &region{owner: s, size: int(size), writable: true}
	if size > math.MaxInt {
		return nil, errors.New("it is beyond the addresses of a 32-bit program")
	} else if old != nil {
		r.owner = old.owner
		r.file, err = duplicate(old.file)
	} else {
		r.file, err = TempFile()
	}
	if err == nil {
		// With its blocks allocated, no write to the mapping can find the disk full.
		if err = allocate(r.file, size); err == nil {
			err = r.open()
		}
		if err != nil {
			r.file.Close()
		}
	}
	if pathErr, ok := errors.AsType[*os.PathError](err); ok {
		err = pathErr.Err
	}
	if err == nil && old != nil {
		release(func(r *region) bool { return r == old })
	}
	return r, err
}

// Map returns the first size bytes of a file, for reading, until the store is closed.
func (s *Store) Map(f *os.File, size int) ([]byte, error) {
	own, err := duplicate(f)
	if err != nil {
		return nil, err
	}
	r := &region{owner: s, file: own, size: size}
	if err := r.open(); err != nil {
		own.Close()
		return nil, err
	}
	return unsafe.Slice((*byte)(r.base), size), nil
}

// MapFile maps the first size bytes of f for reading, outside any store and its cap.
func MapFile(f *os.File, size int) (data []byte, unmap func(), err error) {
	r := &region{file: f, size: size, eager: true}
	if err := r.mapFile(); err != nil {
		return nil, nil, err
	}
	return unsafe.Slice((*byte)(r.base), size), r.unmap, nil
}

// Mapped reports whether a list lies in a store's file.
func Mapped[T any](list []T) bool { return find(unsafe.Pointer(unsafe.SliceData(list))) != nil }

// Free releases the file that a list lies in, if it does.
func Free[T any](list []T) {
	if found := find(unsafe.Pointer(unsafe.SliceData(list))); found != nil {
		release(func(r *region) bool { return r == found })
	}
}

// Keep makes a list of another store last as long as s.
func Keep[T any](s *Store, list []T) {
	if r := find(unsafe.Pointer(unsafe.SliceData(list))); r != nil {
		pager.Lock()
		defer pager.Unlock()
		r.owner = s
	}
}

// Copy is copy under the cap. Where the two overlap, dst must come first.
func Copy[T any](dst, src []T) {
	for lo, part := range Parts(src) {
		copy(dst[lo:], part)
	}
}

// Parts yields the pieces of a list with their places, and calls Check between them.
func Parts[T any](list []T) func(yield func(int, []T) bool) {
	return func(yield func(int, []T) bool) {
		step := int(TaskBytes / 4 / bytesOf[T](1))
		for lo := 0; lo < len(list) && yield(lo, list[lo:min(len(list), lo+step)]); lo += step {
			Check()
		}
	}
}
