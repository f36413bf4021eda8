package source

import (
	"cmp"
	"fmt"
	"math"

	"github.com/kmeans/kmeans/internal/sys/memory"
)

// The limits, which docs/input-formats.md states.
const (
	MaxColumns  = 1 << 21
	MaxLine     = 64 << 20  // bytes in a line or record
	MaxUnpacked = 256 << 30 // bytes from a compressed file or a pipe
	MaxDocument = 1 << 30   // bytes of a workbook, unpacked, or of JSON that is one object
	MaxSpread   = 1 << 29   // values in the dense form of a file that leaves out zeros or empty cells
	MaxDepth    = 64        // of nesting in JSON
)

// CheckColumns refuses more columns than the limit.
func CheckColumns(n int64) error {
	if n > MaxColumns {
		return fmt.Errorf("%d columns are past the limit of %d", n, MaxColumns)
	}
	return nil
}

// Countable reports whether n is a number of rows that a table can have.
func Countable(n int64) bool { return n >= 0 && n <= math.MaxInt32 }

// MemoryLimit is the bytes that the table may take.
func (in *Input) MemoryLimit() int64 { return cmp.Or(in.Limit, memory.Limit()) }

// Fits reports whether n rows of so many bytes can be allocated. Go cannot recover from finding out.
func (in *Input) Fits(n, rowBytes int64) bool {
	return Countable(n) && (rowBytes == 0 || n <= min(in.MemoryLimit(), math.MaxInt)/rowBytes)
}

// TooLarge is the error for rows that Countable or Fits has refused.
func TooLarge(n int64, d int) error {
	if n > math.MaxInt32 {
		return fmt.Errorf("%d rows are past the limit of %d", n, math.MaxInt32)
	}
	return fmt.Errorf("%d rows of %d columns do not fit in memory", n, d)
}
