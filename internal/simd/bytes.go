package simd

// The kernels here work on the bytes that Quantize wrote, and give the same bits in every set.

const (
	// DotsCenters is the number of centers that Dots takes at a time.
	DotsCenters = 8
	// DotsLevels is the largest magnitude of a center's byte in Dots. AVX2 adds pairs of products in 16 bits.
	DotsLevels = 63
)

// Dots sets out to the dot products of a row with the listed centers, which have stride words each.
// The stride is a multiple of Lanes. The row is read that far too, so centers are padded with zeros.
func Dots(out *[DotsCenters]int32, row, centers []float32, stride int, list *[DotsCenters]int32) {
	Active.dots(out, row[:stride], centers, list)
}

func dotsGo(out *[DotsCenters]int32, row, centers []float32, list *[DotsCenters]int32) {
	x := int8s(row)
	for n, j := range list {
		var dot int32
		for column, c := range int8s(centers[int(j)*len(row):][:len(row)]) {
			dot += int32(c) * int32(x[column])
		}
		out[n] = dot
	}
}

// AddBytes adds a row's bytes, times a factor, to sum, whose length is a multiple of Lanes.
func AddBytes(sum, row []float32, times float32) { Active.addBytes(sum, row[:len(sum)/4], times) }

func addBytesGo(sum, row []float32, times float32) {
	for column, v := range int8s(row) {
		sum[column] += float32(float32(v) * times)
	}
}
