package screen

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// basis makes a point's shadow: its coordinates along some axes, and then the length of the rest of it.
// The axes are about the centers' leading principal components, so most of a distance shows in them.
//
// Invariant: the matrix P of the axes, as it is stored, has a norm of at most 1. So G = I - PᵀP is positive
// semidefinite, and with r(x)² = xᵀGx = |x|² - |Px|² the triangle inequality gives
//
//	|x - c|² = |Px - Pc|² + r(x - c)² ≥ |Px - Pc|² + (r(x) - r(c))².
//
// Good axes make this tight, and any axes keep it true.
type basis struct {
	d, width int // of a point, and of its shadow
	panels   []float32
	drift    float32 // of the computed Px, as a share of |x|
}

const (
	// The axes come from up to basisCenters, in basisSteps of subspace iteration. More change little.
	basisCenters, basisSteps = 1024, 2
	// shrinkAxes covers what Gram and Schmidt leave in float64, and rounding the axes to float32.
	shrinkAxes = 1 - 0x1p-15
)

func newBasis(p *pool.Pool, frame *Frame, centers []float64, d int) *basis {
	k := len(centers) / d
	b := &basis{d: d, width: min(simd.Pad(d/3), simd.MaxPanels*simd.Lanes)}
	// Each of the axes' products is off by at most d roundings of |x|, and x itself by one.
	b.drift = float32(math.Sqrt(float64(b.width))) * float32(d+2) * 0x1p-23
	n := min(k, basisCenters)
	points, columns := make([][]float64, n), make([][]float64, d)
	for j := range points {
		points[j] = make([]float64, d)
		for column, v := range centers[j*k/n*d:][:d] {
			points[j][column] = math.Ldexp(v*frame.Scale-frame.Shift[column], -frameTop)
			columns[column] = append(columns[column], points[j][column])
		}
	}
	axes := make([][]float64, b.width-1)
	for a := range axes {
		axes[a] = points[a*n/len(axes)]
	}
	for range basisSteps {
		axes = products(p, products(p, axes, points), columns)
		orthonormalize(axes)
	}
	orthonormalize(axes) // twice is enough to leave only roundings
	for _, axis := range axes {
		floats.Scale(shrinkAxes, axis)
	}
	b.panels = panelsOf(axes)
	return b
}

// panelsOf puts vectors into float32 panels without a bias, so that their scores are dot products.
func panelsOf(vectors [][]float64) []float32 {
	size := simd.PanelSize(len(vectors[0]))
	panels := memory.Make[float32](simd.Pad(len(vectors)) / simd.Lanes * size)
	for n, vector := range vectors {
		for column, v := range vector {
			panels[n/simd.Lanes*size+simd.PanelHead+column*simd.Lanes+n%simd.Lanes] = float32(v)
		}
	}
	return panels
}

// products returns, roughly, the dot products of each of a few vectors with each of many.
func products(p *pool.Pool, few, many [][]float64) [][]float64 {
	d, out := len(few[0]), make([][]float64, len(few))
	for n := range out {
		out[n] = make([]float64, len(many))
	}
	panels, stride, slots := panelsOf(few), simd.RecordHead+d, simd.Pad(len(few))
	const step = 8 * simd.ScanRows
	p.Ranges(len(many), step, func(_, lo, hi int) {
		records, scores := memory.Make[float32](step*stride), memory.Make[float32](step*slots)
		for n, vector := range many[lo:hi] {
			for column, v := range vector {
				records[n*stride+simd.RecordHead+column] = float32(v)
			}
		}
		simd.Scan(memory.Make[float32](2*step), scores, records, stride, Sequence(hi-lo), simd.Panels{Words: panels, Count: slots / simd.Lanes, Steps: d})
		for n := range hi - lo {
			for a := range out {
				out[a][lo+n] = float64(scores[n*slots+a])
			}
		}
	})
	return out
}

// orthonormalize is Gram and Schmidt's process. A vector of which next to nothing is left becomes 0.
func orthonormalize(vectors [][]float64) {
	const nothing = 1e-6
	for n, v := range vectors {
		before := math.Sqrt(floats.Dot(v, v))
		for _, earlier := range vectors[:n] {
			floats.AddScaled(v, -floats.Dot(v, earlier), earlier)
		}
		if length := math.Sqrt(floats.Dot(v, v)); length > nothing*before && length < math.MaxFloat64 {
			floats.Scale(1/length, v)
		} else {
			clear(v)
		}
	}
}

// shadowing is the shadows of a batch of points. A slack is more than the distance from a computed shadow
// to the true one, and Inf for a point that cannot be screened.
type shadowing struct {
	width                     int
	points, shadows, dropping []float32
	slacks                    []float32
	all                       []int32
}

func (s *shadowing) shadow(n int) []float32 { return s.shadows[n*s.width:][:s.width] }

// load makes the shadows of n points. get writes one of them in the frame, and returns its squared length.
func (s *shadowing) load(b *basis, n int, get func(n int, point []float32) float32) {
	stride := simd.RecordHead + simd.Pad(b.d)
	s.width, s.points, s.shadows = b.width, memory.Resize(s.points, n*stride), memory.Resize(s.shadows, (n+simd.ScanRows)*b.width)
	s.slacks, s.dropping, s.all = memory.Resize(s.slacks, n), memory.Resize(s.dropping, 2*(n+simd.ScanRows)), memory.Resize(s.all, n)
	for p := range n {
		record := s.points[p*stride:][:stride]
		record[simd.RecordBias], s.slacks[p] = 0, get(p, record[simd.RecordHead:])
		if !(s.slacks[p] < screenable) {
			clear(record)
			s.slacks[p] = Inf
		}
	}
	simd.Scan(s.dropping, s.shadows, s.points, stride, Count(s.all, 0, n), simd.Panels{Words: b.panels, Count: b.width / simd.Lanes, Steps: b.d})
	for p, square := range s.slacks {
		if square == Inf {
			continue
		}
		shadow := s.shadow(p)
		rest := simd.Sqrt(Positive(square - norm(shadow)))
		// The square of the rest is off by at most doubt, and so its root by at most doubt over the larger root.
		doubt := (3*b.drift+2*gamma(b.d))*square + Tiny
		shadow[b.width-1] = rest
		s.slacks[p] = (b.drift*simd.Sqrt(square) + doubt/max(rest, simd.Sqrt(doubt))) * (1 + 0x1p-10)
	}
}
