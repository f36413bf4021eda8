package bridge

import (
	"errors"
	"fmt"

	"github.com/kmeans/kmeans/internal/memory"
)

// The errors that the root package exports.
var (
	ErrNoData     = errors.New("no data to cluster")
	ErrTooFewRows = errors.New("more clusters than rows")
	ErrOptions    = errors.New("bad options")
)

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

// CheckRoom refuses work that holds so many float64 copies of k centers of d columns, unless they fit
// beside the other bytes. Go cannot recover from running out of memory.
func CheckRoom(k, d int, copies float64, beside int64) error {
	size, limit := 8*float64(k)*float64(d), memory.Limit()
	const small = 1 << 20 // no reason to refuse, however large the rest is
	if need := size * copies; need > small && need > float64(limit-beside) {
		format := func(bytes float64) string { return memory.Format(int64(min(bytes, 9e18))) }
		return BadOptions("%d centers of %d columns take %s and the work on them about %s, but the memory has room for %s: use fewer clusters or columns",
			k, d, format(size), format(need), memory.Format(max(0, limit-beside)))
	}
	return nil
}
