package distribute

import (
	"cmp"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/engine/search"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// The start is searched on a sample that the driver holds. Whether a row is in it depends on its
// values and its number in the whole data, never on its block.

// The start is searched on so many rows for each center, and no fewer than leastSample. Where they
// would hold more than mostValues there are fewer, down to the number that a random start is drawn from.
const (
	rowsPerCenter      = 384
	leastSample        = 1 << 15
	mostValues         = 1 << 24
	leastRowsPerCenter = 8
	leastRandomSample  = 1 << 10
)

// draw asks for a sample by priority: a row's importance over a uniform lot, which depends on the row's
// number in the whole data alone. The sample is the rows above a floor, which rises where they would
// be too many. Each then stands for floor/importance rows, or for itself if that is less.
type draw struct {
	Salt    uint64
	Offsets map[int]int64 // the number of each partition's first row
	Size    int
	Floor   float64
	Sparse  bool // the rows go as entries

	// A row's importance is Even + (w/Weight)·(1 + d²/Typical), with d its distance from the plan's
	// centers, if there are any. The first term keeps a few heavy rows from crowding out all others.
	Even, Weight, Typical float64
}

type sample struct {
	Size   int
	Floor  float64
	Sparse bool
	Rows   []drawn
}

type drawn struct {
	Number                       int64
	Index                        []int32 // of sparse rows
	Values                       []float64
	Weight, Importance, Priority float64
}

func copyRow(m *rows.Matrix, i int) []float64 { return slices.Clone(m.Row(i, make([]float64, m.D))) }

func (d *draw) from(p *pool.Pool, m *rows.Matrix, first place, centers []float64) (*sample, error) {
	dists := make([]float64, m.N)
	if centers != nil {
		labels := make([]int32, m.N)
		if err := screen.PredictorFor(m, centers).Predict(p, m, labels); err != nil {
			return nil, err
		}
		lloyd.Costs(p, m, centers, labels, dists)
	}
	s, offset := &sample{Size: d.Size, Floor: d.Floor, Sparse: d.Sparse}, d.Offsets[first.Partition]+first.Row
	for i, dist := range dists {
		w, number := m.Weight(i), offset+int64(i)
		importance := d.Even + float64(w/d.Weight*(1+min(dist/d.Typical, 0x1p60)))
		if priority := importance / lot(d.Salt, number); w > 0 && priority > s.Floor {
			var row entries
			if d.Sparse {
				row.add(m.Entries(i))
			} else {
				row.values = copyRow(m, i)
			}
			s.Rows = append(s.Rows, drawn{number, row.index, row.values, w, importance, priority})
		}
	}
	s.trim()
	return s, p.Err()
}

// lot is uniform above 0 and up to 1.
func lot(salt uint64, number int64) float64 {
	var source rand.PCG
	source.Seed(salt, uint64(number)*0x9E3779B97F4A7C15)
	return float64(source.Uint64()>>11+1) * 0x1p-53
}

func (s *sample) merge(other *sample) {
	s.Rows = append(s.Rows, other.Rows...)
	s.Floor = max(s.Floor, other.Floor)
	s.trim()
}

func (s *sample) trim() {
	if len(s.Rows) > s.Size {
		slices.SortFunc(s.Rows, func(a, b drawn) int { return cmp.Compare(b.Priority, a.Priority) })
		s.Floor = max(s.Floor, s.Rows[s.Size].Priority)
	}
	s.Rows = slices.DeleteFunc(s.Rows, func(row drawn) bool { return row.Priority <= s.Floor })
}

func (s *sample) matrix(width int) *rows.Matrix {
	slices.SortFunc(s.Rows, func(a, b drawn) int { return cmp.Compare(a.Number, b.Number) })
	m := &rows.Matrix{N: len(s.Rows), D: width}
	if !s.Sparse {
		m.F64 = make([]float64, 0, m.N*width)
	}
	var e entries
	for _, row := range s.Rows {
		if s.Sparse {
			e.add(row.Index, row.Values)
		} else {
			m.F64 = append(m.F64, row.Values...)
		}
		// In float32's precision the weights need fewer words in the sums.
		mantissa, exponent := math.Frexp(row.Weight * max(1, s.Floor/row.Importance))
		m.Weights = append(m.Weights, math.Ldexp(float64(float32(mantissa)), exponent))
	}
	if s.Sparse {
		m, _ = e.matrix(width, m.Weights) // as valid as the blocks
	}
	return m
}

// seed makes a start. The first sample is drawn by weight. Each later one also favors the rows that are
// far from a rough clustering of the one before, and the last is searched as one machine's rows are.
func (f *fit) seed() ([]float64, error) {
	sparse, rowValues := f.Fill.sparse(f.Census.Rows, f.Width), f.Width
	if sparse {
		rowValues = 1 + int(2*f.Fill.Nonzero/f.Census.Rows) // and their columns
	}
	least := max(leastRandomSample, leastRowsPerCenter*f.K)
	size, rounds := max(least, min(f.trainingRows(), cmp.Or(f.sampleValues, mostValues)/rowValues)), f.InitSteps
	if f.Random {
		size, rounds = least, 1
	}
	if f.Census.Rows <= int64(size) || f.approximates() {
		rounds = 1
	}
	d := &draw{Offsets: f.offsets(), Sparse: sparse, Even: 0.25 / float64(f.Census.Rows), Weight: f.Census.Weight.Value(), Typical: 1}
	rng, importance := seed.Stream(f.Seed, 0), 1.25 // of all the rows
	var rough []float64
	for round := 1; ; round++ {
		d.Salt, d.Size = rng.Uint64(), size
		if round < rounds {
			d.Size = max(least, size/4)
		}
		if f.Census.Rows > int64(size) {
			d.Floor = importance / float64(d.Size)
		}
		r, err := f.pass(plan{Centers: rough, Draw: d})
		if err != nil {
			return nil, err
		}
		if r.Sample == nil || len(r.Sample.Rows) == 0 {
			return nil, errChanged
		}
		m := r.Sample.matrix(f.Width)
		if f.approximates() && !f.Census.Weighted { // the one round gave every row the same chance
			m.Weights = nil
		}
		space, err := assign.NewSpace(f.pool, m)
		if err != nil {
			return nil, err
		}
		k, o := min(f.K, space.N), search.Options{Seed: f.Seed, Effort: f.Effort, Balance: f.Balance}
		if f.Random {
			return seed.Fill(seed.Start(space, f.pool, k, seed.Random, rng), f.K, f.Width), f.pool.Err()
		}
		o.Sphere = f.Cosine
		if round < rounds {
			o.Effort, o.MaxIter = search.Quick, 2
		}
		found, err := search.Fit(space, f.pool, k, o)
		if err != nil {
			return nil, err
		}
		if round == rounds {
			if f.approximates() {
				f.sample, f.sampleSize = space.Matrix, size
			}
			return seed.Fill(found.Centers, f.K, f.Width), nil // the repair takes care of what the sample lacks
		}
		rough, importance = found.Centers, 2.25
		d.Typical = max(found.Inertia/space.TotalWeight(), math.SmallestNonzeroFloat64)
	}
}

func (f *fit) offsets() map[int]int64 {
	offsets, total := map[int]int64{}, int64(0)
	for _, partition := range slices.Sorted(maps.Keys(f.Rows)) {
		offsets[partition] = total
		total += f.Rows[partition]
	}
	return offsets
}
