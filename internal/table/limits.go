package table

import (
	"cmp"
	"fmt"
	"math"

	"github.com/kmeans/kmeans/internal/memory"
)

// The limits, which docs/input-formats.md states.
const (
	maxColumns  = 1 << 21
	maxLine     = 64 << 20  // bytes in a line or record
	maxUnpacked = 256 << 30 // bytes from a compressed file or a pipe
	maxDocument = 1 << 30   // bytes of a workbook, unpacked, or of JSON that is one object
	maxSpread   = 1 << 29   // values in the dense form of a file that leaves out zeros or empty cells
	maxDepth    = 64        // of nesting in JSON

	maxSheetRows    = 1 << 20
	maxSheetColumns = 1 << 14
)

// checkSheet holds a table to Excel's own limits.
func checkSheet(rows, columns int) error {
	if rows > maxSheetRows || columns > maxSheetColumns {
		return fmt.Errorf("a sheet holds %d rows of %d columns, and the table has %d of %d: write .csv or .parquet", maxSheetRows, maxSheetColumns, rows, columns)
	}
	return nil
}

func checkColumns(n int64) error {
	if n > maxColumns {
		return fmt.Errorf("%d columns are past the limit of %d", n, maxColumns)
	}
	return nil
}

// countable reports whether n is a number of rows that a table can have.
func countable(n int64) bool { return n >= 0 && n <= math.MaxInt32 }

// memoryLimit is the bytes that the table may take.
func (in *input) memoryLimit() int64 { return cmp.Or(in.limit, memory.Limit()) }

// fits reports whether n rows of so many bytes can be allocated. Go cannot recover from finding out.
func (in *input) fits(n, rowBytes int64) bool {
	return countable(n) && (rowBytes == 0 || n <= min(in.memoryLimit(), math.MaxInt)/rowBytes)
}

func tooLarge(n int64, d int) error {
	if n > math.MaxInt32 {
		return fmt.Errorf("%d rows are past the limit of %d", n, math.MaxInt32)
	}
	return fmt.Errorf("%d rows of %d columns do not fit in memory", n, d)
}
