package bridge

import (
	"errors"
	"fmt"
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
