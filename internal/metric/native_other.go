//go:build purego || !amd64

package metric

func floors(out []float32, stride int, tiles, points []float32, form int) {
	floorsGo(out, stride, tiles, points, form)
}

func manhattanEights(a, b []float64) float64 { return manhattanGo(a, b) }
