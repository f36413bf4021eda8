//go:build !purego

package metric

import (
	"strings"

	"github.com/kmeans/kmeans/internal/simd"
)

func floors(out []float32, stride int, tiles, points []float32, form int) {
	switch name := simd.Active.Name; {
	case strings.HasPrefix(name, "avx512"):
		floorsAVX512(out, stride, tiles, points, form)
	case strings.HasPrefix(name, "avx2"):
		floorsAVX2(out, stride, tiles, points, form)
	default:
		floorsGo(out, stride, tiles, points, form)
	}
}

func manhattanEights(a, b []float64) float64 {
	if strings.HasPrefix(simd.Active.Name, "avx") {
		return manhattanAVX2(a, b)
	}
	return manhattanGo(a, b)
}
