package core

import (
	"cmp"
	"encoding"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/sys/memory"
)

// The errors that the root package exports, and that of a zero model.
var (
	ErrNoData     = errors.New("no data to cluster")
	ErrTooFewRows = errors.New("more clusters than rows")
	ErrOptions    = errors.New("bad options")
	ErrEmpty      = errors.New("the model is empty: fit or load one")
)

// MaxThreads is the most threads that a call takes.
const MaxThreads = 4096

// BadOptions returns an error that wraps ErrOptions.
func BadOptions(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrOptions, fmt.Sprintf(format, args...))
}

// CannotPage refuses what needs all the rows in memory.
func CannotPage(what string, store *memory.Store) error {
	return BadOptions("%s cannot work on rows that are kept in a file, as these are under a memory cap of %s", what, memory.Format(store.Cap()))
}

// CheckK refuses a number of clusters that n rows cannot have.
func CheckK(k, n int) error {
	switch {
	case k < 1:
		return BadOptions("k is %d, want at least 1", k)
	case k > n:
		return fmt.Errorf("%w: k is %d, and there are %d rows", ErrTooFewRows, k, n)
	}
	return nil
}

// CheckWords refuses a named constant that has no name.
func CheckWords(words ...encoding.TextMarshaler) error {
	for _, word := range words {
		if _, err := word.MarshalText(); err != nil {
			return BadOptions("%v", err)
		}
	}
	return nil
}

// CheckAmount refuses an option that is negative or not finite.
func CheckAmount(what string, v float64) error {
	if !(v >= 0) || math.IsInf(v, 0) {
		return BadOptions("%s is %v, want a finite number that is not negative", what, v)
	}
	return nil
}

// CheckCount refuses an option that counts something, and is 0 when it is not set, outside 0 to most.
func CheckCount(what string, n, most int) error {
	switch {
	case n < 0:
		return BadOptions("the number of %s is %d, want at least 1", what, n)
	case n > most:
		return BadOptions("the number of %s is %d, want 1 to %d", what, n, most)
	}
	return nil
}

// CheckRuns is CheckCount for the threads, the cap on iterations and the restarts.
func CheckRuns(threads, iterations, restarts int) error {
	return cmp.Or(CheckCount("iterations", iterations, math.MaxInt), CheckCount("restarts", restarts, math.MaxInt), CheckCount("threads", threads, MaxThreads))
}

// CheckCenters refuses a start that does not have k centers. Nil is no start.
func CheckCenters[T any](start []T, k int) error {
	if start != nil && len(start) != k {
		return BadOptions("k is %d, and the start has %d centers", k, len(start))
	}
	return nil
}

// CheckLabels refuses starting labels that do not suit n items and k clusters. Nil is no start.
func CheckLabels(start []int32, n, k int) error {
	if start != nil && len(start) != n {
		return BadOptions("the start has %d labels, want %d", len(start), n)
	}
	if i := slices.IndexFunc(start, func(c int32) bool { return c < 0 || int(c) >= k }); i >= 0 {
		return BadOptions("label %d of the start is %d, want 0 to %d", i, start[i], k-1)
	}
	return nil
}

// CheckRoom refuses work that holds so many float64 copies of k centers of some columns, unless they fit
// beside the other bytes. Go cannot recover from running out of memory.
func (d Data) CheckRoom(k, columns int, copies float64, beside int64) error {
	size, limit := 8*float64(k)*float64(columns), d.Cap().Limit()
	const small = 1 << 20 // no reason to refuse, however large the rest is
	if need := size * copies; need > small && need > float64(limit-beside) {
		format := func(bytes float64) string { return memory.Format(int64(min(bytes, 9e18))) }
		return BadOptions("%d centers of %d columns take %s and the work on them about %s, but the memory has room for %s: use fewer clusters or columns",
			k, columns, format(size), format(need), memory.Format(max(0, limit-beside)))
	}
	return nil
}
