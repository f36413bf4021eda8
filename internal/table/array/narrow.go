package array

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"os"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/table/source"
)

// narrowType returns the type in which the rows can stay as the file has them, or nil.
func (a *array) narrowType() *rows.Type {
	switch {
	case a.columns || a.size > 1 && (a.big || bigEndianHost):
		return nil
	case a.brain:
		return rows.BFloat16
	case a.kind == 'f' && a.size == 2:
		return rows.Float16
	case a.kind == 'i' && a.size == 1:
		return rows.Int8
	case a.kind == 'u' && a.size == 1:
		return rows.Uint8
	}
	return nil
}

// loadNarrow is load for values that are not widened.
func loadNarrow(ctx context.Context, in *source.Input, a *array) (source.Values, error) {
	rowBytes := a.d * int64(a.size)
	if !source.Countable(a.n) || a.n*rowBytes > math.MaxInt {
		return source.Values{}, source.TooLarge(a.n, int(a.d))
	}
	paged, part := in.Pages(a.n, rowBytes), rows.Part{Type: a.narrowType()}
	if f, ok := in.At.(*os.File); ok && a.prefix == 0 && a.offset%int64(a.size) == 0 {
		if data := in.MapFile(f); data != nil {
			in.Mapped, part.Bytes = true, data[a.offset:][:a.n*rowBytes]
			return source.JoinValues(in, int(a.d), part), nil
		}
	}
	if !paged && !in.Fits(a.n, rowBytes) {
		return source.Values{}, source.TooLarge(a.n, int(a.d))
	}
	n, size, stride := int(a.n), int(rowBytes), a.prefix+int(rowBytes)
	part.Bytes = rows.PartOf(part.Type, source.Allocate[float32](in.Store, n*size/4+1)).Bytes[:n*size]
	step := min(n, max(1, source.ChunkSize/stride))
	buf := make([]byte, step*stride)
	for lo := 0; lo < n; lo += step {
		if err := ctx.Err(); err != nil {
			return source.Values{}, err
		}
		memory.Check()
		m := min(step, n-lo)
		if _, err := in.At.ReadAt(buf[:m*stride], a.offset+int64(lo)*int64(stride)); err != nil {
			return source.Values{}, err
		}
		for i := range m {
			row := buf[i*stride:][:stride]
			if err := a.checkPrefix(row, lo+i); err != nil {
				return source.Values{}, err
			}
			copy(part.Bytes[(lo+i)*size:], row[a.prefix:])
		}
	}
	return source.JoinValues(in, int(a.d), part), nil
}

// checkPrefix refuses row i if it starts with another length than the first.
func (a *array) checkPrefix(row []byte, i int) error {
	if a.prefix > 0 && int64(binary.LittleEndian.Uint32(row)) != a.d {
		return fmt.Errorf("row %d has %d values where the first has %d", i+1, binary.LittleEndian.Uint32(row), a.d)
	}
	return nil
}
