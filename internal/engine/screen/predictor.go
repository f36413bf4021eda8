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

	// shadows is the quicker view of very many centers, once ForRows has made it and unless it leaves too many.
	frame   *Frame
	project sync.Once
	shadows atomic.Pointer[projected]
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
		p.frame = frame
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

// Shadows repay the projection of a row from so many centers and columns on, and their own making from so many rows.
const shadowedCenters, shadowedColumns, shadowedRows = 2048, 192, 8192

// ForRows returns p, once it has made the views that pay for labeling all the rows of m.
func (p *Predictor) ForRows(workers *pool.Pool, m *rows.Matrix) *Predictor {
	if p.inFloat32 != nil && len(p.centers)/p.d >= shadowedCenters && p.d >= shadowedColumns && m.N >= shadowedRows {
		p.project.Do(func() {
			own := pool.New(context.Background(), workers.Size()) // a canceled call must not leave half a view
			defer own.Close()
			p.shadows.Store(newProjected(own, p.frame, p.centers, p.d))
		})
	}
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
	workers.Ranges(m.N, p.ForRows(workers, m).Batch(), func(_, lo, hi int) {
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
	clear(alone)
	if p.view == nil {
		labels[0] = f.Decide(lo, p.centers, Sequence(len(p.centers)/p.d))
	} else {
		p.find(f, lo, labels, alone)
	}
	valid := !f.Invalid
	f.matrix = rows.Matrix{}
	p.scratch.Put(f)
	return valid
}

// Shadows are given up once the closer looks cost more than the shadows save. A look costs as much as is
// saved on survivorCost centers, and a reference distance on refinedCost. They are judged by enoughForShadows distances.
const survivorCost, refinedCost, enoughForShadows = 12, 100, 1 << 22

func (p *Predictor) find(f *predicting, lo int, labels []int32, alone []bool) {
	view, shadows := p.view, p.shadows.Load()
	if p.int8Loses.Load() {
		view = p.inFloat32()
	} else if shadows != nil && len(labels) >= simd.ScanRows {
		view = shadows
	}
	for part := range slices.Chunk(labels, view.Batch()) {
		f.Find(view, Count(f.list, lo, lo+len(part)))
		lo += copy(part, f.Index)
		for n := 0; n < len(part) && len(alone) > 0 && f.Rows.Plain(); n++ {
			alone[0], alone = f.Upper[n] < f.Lower[n], alone[1:]
		}
	}
	if shadows != nil && f.Distances > enoughForShadows {
		if survivorCost*f.projecting.survivors+refinedCost*f.Refined > f.Distances {
			p.shadows.Store(nil)
		}
		f.Distances, f.Refined, f.projecting.survivors = 0, 0, 0
	}
	const enough = 1 << 15 // distances to judge by
	if p.inFloat32 != nil && view == p.view && f.Distances > enough {
		p.int8Loses.CompareAndSwap(false, Int8Loses(f.Distances, f.Refined))
		f.Distances, f.Refined = 0, 0
	}
}

// Int8Loses reports whether so many reference distances, among so many in all, cost more than int8 saves.
func Int8Loses(distances, refined int64) bool { return 12*refined > distances }
