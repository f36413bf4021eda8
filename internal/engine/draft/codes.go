package draft

import (
	"math"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// rowLevels is the largest magnitude of a row's byte. The draft's unit of length is the frame's over this.
const rowLevels = 127

// codes is the rows in int8, as records of simd.Scan.
//
// Invariant: a row stands for its bytes times its step, and the step is a power of two. Products with it
// are exact, so a score has the same bits whether or not the processor fuses them with additions.
type codes struct {
	*rows.Matrix
	frame   *screen.Frame
	records []float32
	stride  int
	perUnit float64 // takes the weights to a mean of 1, which float32 holds
}

func encode(p *pool.Pool, m *rows.Matrix, frame *screen.Frame) *codes {
	padded := simd.Pad(m.D)
	c := &codes{Matrix: m, frame: frame, stride: simd.RecordHead + padded/4, perUnit: float64(m.N) / m.TotalWeight()}
	c.records = memory.Array[float32](m.Store, m.N*c.stride)
	p.Ranges(m.N, m.Step(), func(_, lo, hi int) {
		point, words := make([]float32, padded+simd.Lanes), make([]float32, (padded+simd.Lanes)/4)
		for i := lo; i < hi; i++ {
			frame.Load(point, m, i)
			// Quantize scales by the largest value, so a power of two above them all is put after the row.
			const leastExponent = -40 // of a row at the origin
			step := math.Float32frombits(uint32(127+max(leastExponent, simd.Span32(point[:padded]).Top)) << 23)
			point[padded] = step
			_, _, sum := simd.Quantize(words, point, rowLevels)
			record := c.records[i*c.stride:][:c.stride]
			copy(record[simd.RecordHead:], words)
			record[simd.RecordStep] = step
			record[simd.RecordBias] = float32(simd.Squares(words, m.D)) * step * step
			record[simd.RecordOffset] = math.Float32frombits(uint32(-int32(simd.Active.Int8Offset) * (sum - rowLevels)))
		}
	})
	return c
}

// record returns the record of row i, with the capacity that simd.Dots needs.
func (c *codes) record(i int) []float32 {
	record := c.records[i*c.stride:][:c.stride]
	if c.Store != nil {
		memory.Touch(&record[0])
	}
	return record
}

// weight returns the weight of row i, where the mean is 1.
func (c *codes) weight(i int) float64 {
	if c.Weights == nil {
		return 1
	}
	memory.Touch(&c.Weights[i])
	return float64(c.Weights[i] * c.perUnit)
}

// decode turns a point in the draft's units into one like the rows.
func (c *codes) decode(dst []float64, point []float32) {
	for j := range dst {
		dst[j] = (float64(point[j])/rowLevels + c.frame.Shift[j]) / c.frame.Scale
	}
}
