package table

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/table/array"
)

// WriteNumbers writes n numbers for each input row: those of the used rows, and blank for the others. The
// format is NPY, or else each row is a line without a header, on which NaN is an empty cell.
func WriteNumbers[T int32 | float64](w io.Writer, format Format, t *Table, values []T, n int, blank T) error {
	b := bufio.NewWriterSize(w, 1<<16) // it keeps the first error for Flush
	_, whole := any(blank).(int32)
	if format == NPY {
		_ = array.WriteNPYHeader(b, map[bool]string{true: "<i4", false: "<f8"}[whole], fmt.Sprintf("%d, %d", t.InputRows, n))
	}
	separator := map[bool]byte{true: '\t', false: ','}[format == TSV]
	blanks, dropped := slices.Repeat([]T{blank}, n), t.Dropped
	var line []byte
	for i := range t.InputRows {
		row := blanks
		if len(dropped) > 0 && dropped[0].Row == i {
			dropped = dropped[1:]
		} else {
			row, values = values[:n], values[n:]
			memory.Touch(&row[0])
		}
		line = line[:0]
		for _, v := range row {
			switch {
			case format == NPY && whole:
				line = binary.LittleEndian.AppendUint32(line, uint32(int32(v)))
			case format == NPY:
				line = binary.LittleEndian.AppendUint64(line, math.Float64bits(float64(v)))
			case whole:
				line = append(strconv.AppendInt(line, int64(v), 10), separator)
			case math.IsNaN(float64(v)):
				line = append(line, separator)
			default:
				line = append(strconv.AppendFloat(line, float64(v), 'g', -1, 64), separator)
			}
		}
		if format != NPY {
			line[len(line)-1] = '\n'
		}
		_, _ = b.Write(line)
	}
	return b.Flush()
}
