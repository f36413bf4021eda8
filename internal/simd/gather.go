package simd

import "unsafe"

type gatherFunc[T float] func(tiles []float32, rows *byte, stride int, indirect bool, list []int32, shift []T, scale T)

// gatherBytes is the longest row that a kernel gathers.
const gatherBytes = 128

// Gather64 writes the listed rows to tiles, as Load64 would. The rows follow each other in flat, or
// else are slices. shift has their width, and capacity for whole vectors. Lanes past the last row
// are left undefined. What follows the list within its capacity is prefetched, and may be anything.
func Gather64(tiles []float32, flat []float64, slices [][]float64, list []int32, shift []float64, scale float64) {
	gather(Active.gather64, tiles, flat, slices, list, shift, scale)
}

// Gather32 is Gather64 of float32 rows.
func Gather32(tiles, flat []float32, slices [][]float32, list []int32, shift []float32, scale float32) {
	gather(Active.gather32, tiles, flat, slices, list, shift, scale)
}

func gather[T float](kernel gatherFunc[T], tiles []float32, flat []T, slices [][]T, list []int32, shift []T, scale T) {
	d, size := len(shift), len(shift)*int(unsafe.Sizeof(scale))
	tiles, _ = tiles[:Pad(len(list))*d], shift[:Pad(d)]
	switch {
	case kernel == nil || size > gatherBytes:
		GatherPlain(tiles, flat, slices, list, shift, scale)
	case flat != nil:
		kernel(tiles, (*byte)(unsafe.Pointer(&flat[0])), size, false, list, shift, scale)
	default:
		kernel(tiles, (*byte)(unsafe.Pointer(&slices[0])), int(unsafe.Sizeof(flat)), true, list, shift, scale)
	}
}

// GatherPlain is the Go twin of the two. It also takes float32 rows with a scale beyond their range.
func GatherPlain[T, S float](tiles []float32, flat []T, slices [][]T, list []int32, shift []S, scale S) {
	d := len(shift)
	for p, i := range list {
		var row []T
		if flat != nil {
			row = flat[int(i)*d:][:d]
		} else {
			row = slices[i][:d]
		}
		dst := tiles[TileAt(p, d):]
		for j, v := range row {
			dst[j*Lanes] = float32(float64(v)*float64(scale) - float64(shift[j]))
		}
	}
}
