package screen

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Whichever view screens a row, its label is that of the reference distance.

// Int8Pays reports whether screening k centers of d columns in int8 is quicker than in float32.
// Where the rows are not kept in int8, converting each must pay as well.
func Int8Pays(k, d int, kept bool) bool {
	if simd.Active.Int8Gain < 2 || d > MaxInt8 || d*simd.Active.Int8Gain < 256 {
		return false
	}
	return kept || k*simd.Active.Int8Gain > 128
}

// Predictor labels rows by fixed centers. It is safe for concurrent use.
type Predictor struct {
	centers []float64
	d       int
	view    View // nil when the centers cannot be screened
	scratch sync.Pool

	// inFloat32 is the view in float32, which takes over once int8 has left too many centers.
	inFloat32 func() View
	int8Loses atomic.Bool
}

type predicting struct {
	Finder
	list   []int32
	matrix rows.Matrix
}

// NewPredictor returns a predictor for centers of d columns, which must not change.
func NewPredictor(centers []float64, d int) *Predictor {
	m := rows.Dense(centers, d)
	p := &Predictor{centers: centers, d: d}
	if frame := NewFrame(m, simd.Span64(centers).Top); frame.Holds(centers, d) {
		view := func(int8s bool) View {
			v := NewView(frame, m.N, d, int8s)
			v.Refresh(pool.New(context.Background(), 1), centers, nil)
			return v
		}
		int8s := Int8Pays(m.N, d, false)
		p.view = view(int8s)
		if int8s {
			p.inFloat32 = sync.OnceValue(func() View { return view(false) })
		}
	}
	p.scratch.New = func() any { return &predicting{list: memory.Make[int32](p.Batch())} }
	return p
}

// PredictorFor is NewPredictor for rows like those of m, which may be sparse or have a divergence.
// Such rows must have been checked.
func PredictorFor(m *rows.Matrix, centers []float64) *Predictor {
	if m.Plain() {
		return NewPredictor(centers, m.D)
	}
	p := &Predictor{centers: centers, d: m.D, view: NewLinear(m, len(centers)/m.D)}
	p.view.Refresh(pool.New(context.Background(), 1), centers, nil)
	p.scratch.New = func() any { return &predicting{list: memory.Make[int32](p.Batch())} }
	return p
}

// Batch is the number of rows that are labeled together.
func (p *Predictor) Batch() int {
	if p.view == nil {
		return 1
	}
	return p.view.Batch()
}

// Predict sets the label of every row, or returns the error of the first bad one.
func (p *Predictor) Predict(workers *pool.Pool, m *rows.Matrix, labels []int32) error {
	var invalid atomic.Bool
	workers.Ranges(m.N, p.Batch(), func(_, lo, hi int) {
		if !p.Label(*m, lo, labels[lo:hi]) {
			invalid.Store(true)
		}
	})
	if invalid.Load() {
		return m.Check()
	}
	return workers.Err()
}

// Label labels up to a batch of rows, from row lo on, without allocating. It reports whether all
// their values were valid.
func (p *Predictor) Label(m rows.Matrix, lo int, labels []int32) bool {
	return p.Alone(m, lo, labels, nil)
}

// Alone is Label that also says, where the bounds prove it, that no other center is as near to a row.
func (p *Predictor) Alone(m rows.Matrix, lo int, labels []int32, alone []bool) bool {
	f := p.scratch.Get().(*predicting)
	f.matrix, f.Rows, f.Invalid = m, &f.matrix, false
	if p.view == nil {
		labels[0] = f.Decide(lo, p.centers, Sequence(len(p.centers)/p.d))
	} else {
		p.find(f, lo, labels)
	}
	bounded := p.view != nil && m.Plain() && len(f.Index) == len(labels) // or they were found in parts
	for i := range alone {
		alone[i] = bounded && f.Upper[i] < f.Lower[i]
	}
	valid := !f.Invalid
	f.matrix = rows.Matrix{}
	p.scratch.Put(f)
	return valid
}

func (p *Predictor) find(f *predicting, lo int, labels []int32) {
	view := p.view
	if p.int8Loses.Load() {
		view = p.inFloat32()
	}
	for part := range slices.Chunk(labels, view.Batch()) {
		f.Find(view, Count(f.list, lo, lo+len(part)))
		lo += copy(part, f.Index)
	}
	const enough = 1 << 15 // distances to judge by
	if p.inFloat32 != nil && view == p.view && f.Distances > enough {
		p.int8Loses.CompareAndSwap(false, Int8Loses(f.Distances, f.Refined))
		f.Distances, f.Refined = 0, 0
	}
}

// Int8Loses reports whether so many reference distances, among so many in all, cost more than int8 saves.
func Int8Loses(distances, refined int64) bool { return 12*refined > distances }
