package screen

import (
	"math"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// The score of row x and center c is a lower bound on their squared distance:
//
//	(1-γ)(|x|² + |c|²) - 2x·c - Tiny
//
// With u = 2^-24, the sum of d products onto the biases is off by at most 2(d+1)u(|x|²+|c|²), the
// squared lengths by less than half as much, and rounding x and c to float32 adds 4u(|x|²+|c|²).
// γ covers these, so the squared distance is at most the score plus 2γ(|x|²+|c|²) + 2·Tiny.
//
// In int8, x = x̂ + e and c = ĉ + g, so x·c = x̂·ĉ + e·c + x̂·g, and by Cauchy-Schwarz the score
// gives up another 2(|e||c| + |x̂||g|).
//
// Where rows lie much nearer to each other than to the origin, the triangle inequality is tighter:
// the distance is within s = |e| + |g| of |x̂-ĉ|. Since 2|x̂-ĉ|s ≤ λ|x̂-ĉ|² + s²/λ, the score is then
//
//	(1-λ)((1-γ)(|x̂|² + |ĉ|²) - 2x̂·ĉ) - μs² - Tiny,   μ > 1/λ - 1,
//
// which has the form that the kernel computes. Here e and g include the rounding to float32.
func gamma(d int) float32 { return (3.5*float32(d) + 32) * 0x1p-24 }

// lambda makes the triangle bound exact at a distance of 32s, about half the length of a row.
const (
	lambda = 1.0 / 32
	mu     = 31.01
)

// nearPays reports whether the triangle bound gives up less than Cauchy-Schwarz's between some rows
// and their nearest neighbors among a few hundred.
func (f *Frame) nearPays(m *rows.Matrix) bool {
	const probes, neighbors = 8, 192
	if !Int8Pays(0, m.D, true) {
		return false
	}
	point, buf, votes := memory.Make[float32](2*simd.Pad(m.D)), make([]float64, m.D), 0
	pick := func(p, of int) int { return int(int64(2*p+1) * int64(m.N) / int64(2*of)) }
	for p := range probes {
		row, nearest := m.Row(pick(p, probes), buf), math.Inf(1)
		for q := range min(neighbors, m.N) {
			if dist := m.Dist(pick(q, min(neighbors, m.N)), row); dist > 0 {
				nearest = min(nearest, dist)
			}
		}
		norm := f.Load(point, m, pick(p, probes))
		_, loss, _ := simd.Quantize(point[simd.Pad(m.D):], point[:m.D], 127)
		if lambda*nearest*f.Scale*f.Scale+4*mu*float64(loss) < 4*math.Sqrt(float64(loss)*float64(norm)) {
			votes++
		}
	}
	return 2*votes > probes
}

// MaxInt8 is the most columns whose int8 dot product fits in 32 bits.
const MaxInt8 = 1 << 15

// shape is the form of the records and panels for rows of d columns.
type shape struct {
	frame         *Frame
	d             int
	int8s         bool
	steps, stride int
	gamma         float32
}

func newShape(frame *Frame, d int, int8s bool) shape {
	s := shape{frame, d, int8s, d, simd.RecordHead + simd.Pad(d), gamma(d)}
	if int8s {
		s.steps, s.stride = (d+3)/4, simd.RecordHead+simd.Pad(d)/4
	}
	return s
}

// root is more than the length whose square was summed in float32.
func (s *shape) root(square float32) float32 { return simd.Sqrt(square*(1+s.gamma) + Tiny) }

// width is a row's or a center's share in how far a squared distance can lie above its score.
type width struct{ slack, norm, loss float32 }

// rounded is a point in the kernel's terms.
type rounded struct {
	width
	bias, step float32
	sum        int32
}

// round takes a point with the given squared length, and in int8 writes its bytes to words.
func (s *shape) round(words, point []float32, square float32, levels int) (r rounded) {
	r.bias, r.slack = square*(1-s.gamma), 2*s.gamma*square
	if !s.int8s {
		return r
	}
	r.step, r.loss, r.sum = simd.Quantize(words, point[:s.d], levels)
	r.norm, r.loss = s.root(square), s.root(r.loss)
	if s.frame.near {
		square, r.loss = r.step*(r.step*float32(simd.Squares(words, s.d))), r.loss+0x1p-22*r.norm
		r.bias, r.slack = (1-lambda)*(1-s.gamma)*square-mu*r.loss*r.loss, 2*s.gamma*square
	}
	return r
}

// record writes row i in the kernel's form. point is scratch. A row that the frame cannot hold
// becomes the origin with infinite slack, so that no center is ruled out for it.
func (s *shape) record(dst, point []float32, m *rows.Matrix, i int) {
	if !s.int8s {
		point = dst[simd.RecordHead:]
	}
	s.fill(dst, point, s.frame.Load(point, m, i))
}

// screenable is the limit on the squared length of a row in the frame.
const screenable = 0x1p120

// fill is record for a point in the frame, of the given squared length.
func (s *shape) fill(dst, point []float32, square float32) {
	slack := float32(2 * Tiny)
	if !(square < screenable) {
		clear(point[:simd.Pad(s.d)])
		square, slack = 0, Inf
	}
	r, head := s.round(dst[simd.RecordHead:], point, square, 127), (*[simd.RecordHead]float32)(dst)
	head[simd.RecordBias], head[simd.RecordSlack] = r.bias-Tiny, r.slack+slack
	head[simd.RecordStep], head[simd.RecordLoss], head[simd.RecordNorm] = r.step, r.loss, r.norm+r.loss
	head[simd.RecordOffset] = math.Float32frombits(uint32(-int32(simd.Active.Int8Offset) * r.sum))
}

// put writes a center into one lane of a panel.
func (s *shape) put(panel []float32, lane int, center []float64, scratch []float32) width {
	words := scratch[simd.Pad(s.d):]
	r := s.round(words, scratch, simd.Load64(scratch, center, s.frame.Shift, s.frame.Scale), simd.Active.Int8Levels)
	panel[simd.PanelBias+lane] = r.bias
	switch {
	case !s.int8s:
		for j, v := range scratch[:s.d] {
			panel[simd.PanelHead+j*simd.Lanes+lane] = -2 * v
		}
		return r.width
	case s.frame.near:
		panel[simd.PanelStep+lane], panel[simd.PanelNorm+lane] = -2*(1-lambda)*r.step, -2*mu*r.loss
	default:
		panel[simd.PanelStep+lane], panel[simd.PanelNorm+lane], panel[simd.PanelLoss+lane] = -2*r.step, -2*r.norm, -2*r.loss
	}
	simd.PutInt8(panel, lane, words[:s.steps])
	return r.width
}

// ceiling is more than the distance between a record and a center with the given score.
func (s *shape) ceiling(record []float32, center *width, score float32) float32 {
	head := (*[simd.RecordHead]float32)(record)
	square := score*simd.KeyGrowth + head[simd.RecordSlack] + center.slack
	if s.int8s && s.frame.near {
		loss := head[simd.RecordLoss] + center.loss
		return (simd.Sqrt((square+(mu+0.01)*loss*loss)*(Grow/(1-lambda))) + loss) * Grow
	}
	return simd.Sqrt((square+4*(head[simd.RecordLoss]*center.norm+head[simd.RecordNorm]*center.loss))*Grow) * Grow
}

// Records is all the rows in one of the kernel's forms. The zero value has none.
type Records struct {
	words []float32
	int8s bool
}

// RecordBytes is the size of what NewRecords returns.
func RecordBytes(n, d int, int8s bool) int64 {
	return 4 * int64(n) * int64(newShape(nil, d, int8s).stride)
}

// NewRecords converts all the rows.
func NewRecords(p *pool.Pool, frame *Frame, m *rows.Matrix, int8s bool) Records {
	s := newShape(frame, m.D, int8s)
	records, points := memory.Array[float32](m.Store, m.N*s.stride), make([][]float32, p.Size())
	p.Ranges(m.N, m.Step(), func(w, lo, hi int) {
		points[w] = memory.Resize(points[w], m.D)
		for i := lo; i < hi; i++ {
			s.record(records[i*s.stride:(i+1)*s.stride], points[w], m, i)
		}
	})
	return Records{records, int8s}
}
