package table

import (
	"fmt"
	"os"
	"sync"
	"unsafe"

	"github.com/kmeans/kmeans/internal/memory"
)

// Beside its values a row takes about so many bytes in a fit, and so many for each cell kept as text.
const rowOverhead, textOverhead = 16, 64

// pages reports whether n rows of so many bytes go to the store. Once some have, all that follows does.
func (in *input) pages(n, rowBytes int64) bool {
	if in.store == nil && in.offered != nil && n > in.room/(rowBytes+rowOverhead) {
		in.store = in.offered.Child()
	}
	return in.store != nil
}

// holds refuses a format that is only read whole, if there is no room for so many bytes of it.
func (in *input) holds(what string, bytes int64) error {
	if in.offered != nil && bytes > in.room {
		return fmt.Errorf("%s is read into memory whole, and this is too large for a cap of %s: raise --memory, or convert it to CSV, Parquet or .npy",
			what, memory.Format(in.offered.Cap()))
	}
	return nil
}

// allocate returns n zeros, in the store if there is one.
func allocate[T float](store *memory.Store, n int) []T {
	if store != nil {
		return memory.Spill[T](store, n)
	}
	return memory.Make[T](n)
}

// pace keeps a loop over whole rows to the cap, before it turns to value i.
func (v *values) pace(i int) {
	if i < len(v.f32) {
		memory.Touch(&v.f32[i])
	} else if i < len(v.f64) {
		memory.Touch(&v.f64[i])
	}
}

// arena holds texts in a store's files. It is safe for concurrent use.
type arena struct {
	sync.Mutex
	free []uint64
	size int // of the last file, in words
}

// keep returns a copy of the cells that takes nothing from the heap.
func (a *arena) keep(store *memory.Store, cells []string) []string {
	size := len(cells) * int(unsafe.Sizeof(""))
	for _, c := range cells {
		size += len(c)
	}
	block := unsafe.Pointer(&a.take(store, size/8+1)[0])
	kept := unsafe.Slice((*string)(block), len(cells))
	text := unsafe.Slice((*byte)(block), size)[len(cells)*int(unsafe.Sizeof("")):]
	for i, c := range cells {
		if c != "" {
			kept[i] = unsafe.String(&text[0], len(c))
			text = text[copy(text, c):]
		}
	}
	return kept
}

func (a *arena) take(store *memory.Store, words int) []uint64 {
	a.Lock()
	defer a.Unlock()
	if len(a.free) < words {
		a.size = max(words, 1<<19, a.size+a.size/2)
		a.free = memory.Spill[uint64](store, a.size)
	}
	taken := a.free[:words]
	a.free = a.free[words:]
	return taken
}

// watched is a file as it was when it was opened.
type watched struct {
	file *os.File
	then os.FileInfo
}

// unchanged returns errChanged if any of the input's files has been written to.
func (in *input) unchanged() error {
	for _, w := range in.watched {
		if now, err := w.file.Stat(); err == nil && (now.Size() != w.then.Size() || !now.ModTime().Equal(w.then.ModTime())) {
			return errChanged
		}
	}
	return nil
}

// Explain returns the error of work on the table's values: err, unless the values are the file's
// own bytes and it has changed, which spoils any result and may well be the cause of err.
func (t *Table) Explain(err error) error {
	if t.in.mapped && t.in.unchanged() != nil {
		return fmt.Errorf("%s: %w", Printable(t.Name), errChanged)
	}
	return err
}
