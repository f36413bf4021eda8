package assign

import (
	"slices"
	"sync/atomic"

	"github.com/kmeans/kmeans/internal/engine/accum"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// State is the labels of a space's rows, the sums of their clusters, and an algorithm that keeps
// both up to date.
//
// Invariant: after Assign, each label is the row's nearest center by the reference distance, the
// lowest of equals, and each cluster's sums are exactly those of its rows.
type State struct {
	*Space
	Pool   *pool.Pool
	K      int
	Labels []int32
	Sums   *accum.Sums

	centers []float64 // of the last pass
	drift   []float32 // more than each center's move before this pass: 0 for none, Inf for a new center
	labeled bool
	workers []*worker
	asked   Algorithm
	plan    plan
	running algorithm // nil when it must start anew
	history history
	spilled [][]float32 // see perRow
}

// worker is one thread's scratch space.
type worker struct {
	screen.Finder
	id          int
	list, other []int32
	buckets     buckets
	ruler       screen.Ruler
	reach       []float32 // Elkan's
	batch       yinyangBatch
	inBalls     int64 // rows that Exponion has compared with a ball
	_           [64]byte
}

// New returns a state for k centers, with no labels yet.
func New(space *Space, p *pool.Pool, k int, a Algorithm) *State {
	s := &State{
		Space: space, Pool: p, K: k, asked: a,
		Labels: memory.Array[int32](space.Store, space.N), Sums: accum.NewSums(space.Layout, k, p.Size()),
		centers: memory.Make[float64](k * space.D), drift: make([]float32, k),
	}
	for id := range p.Size() {
		s.workers = append(s.workers, &worker{id: id, Finder: screen.Finder{Rows: space.Matrix}})
	}
	s.plan = s.choose()
	return s
}

// Algorithm is the algorithm in use.
func (s *State) Algorithm() Algorithm { return s.plan.algorithm }

// Centers returns the centers of the last pass.
func (s *State) Centers() []float64 { return s.centers }

// Distances is the number of distances computed so far, at any precision.
func (s *State) Distances() (n int64) {
	for _, w := range s.workers {
		n += w.Distances
	}
	return n
}

// Assign labels every row by the centers, and updates the sums. Once the pool is canceled the
// state is of no more use.
func (s *State) Assign(centers []float64) {
	switch held := s.take(centers); {
	case s.Pool.Err() != nil:
		return
	case !s.Plain():
		s.assignLinear()
	case !held:
		s.running = nil
		s.assignByReference()
	case s.running == nil:
		s.freeBounds()
		s.running = algorithms[s.plan.algorithm].new(s)
		if s.Pool.Err() == nil {
			s.running.assign(true)
		}
	default:
		s.running.assign(false)
	}
	s.labeled = true
	clear(s.drift)
	s.Sums.Settle(s.Pool)
	s.review()
}

// take copies the centers and measures their drift. It reports whether the frame holds them.
func (s *State) take(centers []float64) bool {
	var outside atomic.Bool
	s.Pool.Ranges(s.K, max(1, 8192/(s.D+8)), func(w, lo, hi int) {
		moved := 0
		for j := lo; j < hi; j++ {
			if old, now := s.center(j), centers[j*s.D:(j+1)*s.D]; !slices.Equal(old, now) {
				s.drift[j] = max(s.drift[j], s.Frame.Above(simd.Dist64(old, now)))
				copy(old, now)
				moved++
			}
		}
		if s.running != nil && s.plan.algorithm != Lloyd {
			s.workers[w].Distances += int64(moved)
		}
		if !s.Frame.Holds(centers[lo*s.D:hi*s.D], s.D) {
			outside.Store(true)
		}
	})
	return !outside.Load()
}

func (s *State) center(j int) []float64 { return s.centers[j*s.D : (j+1)*s.D] }

// refresh brings a view up to date with the centers.
func (s *State) refresh(v screen.View, first bool) {
	if first {
		v.Refresh(s.Pool, s.centers, nil)
	} else {
		v.Refresh(s.Pool, s.centers, s.drift)
	}
}

// label gives row i the label j.
func (s *State) label(w *worker, i, j int32) {
	if !s.labeled || s.Labels[i] != j { // reading a fresh page before writing it would fault twice
		s.move(w, i, j)
	}
}

func (s *State) move(w *worker, i, to int32) {
	from := int32(-1)
	if s.labeled {
		from = s.Labels[i]
	}
	s.Labels[i] = to
	s.Sums.Move(w.id, i, from, to)
}

// ranges calls run on stretches of step rows.
func (s *State) ranges(step int, run func(w *worker, lo, hi int)) {
	s.Pool.Ranges(s.N, step, func(w, lo, hi int) { run(s.workers[w], lo, hi) })
}

// chunk returns a number of rows for a task: at most most, and few enough to share among the
// workers, in whole vectors.
func (s *State) chunk(most int) int {
	const tasksEach, rowsEach, least = 4, 512, 1024
	tasks := s.Pool.Size()
	if tasks > 1 { // more tasks even out the load, but each should have many rows of a cluster
		tasks *= max(1, min(tasksEach, s.N/tasks/(rowsEach*s.K)))
	}
	return simd.Pad(min(s.Stretch(most), max(least, (s.N+tasks-1)/tasks)))
}

// find labels the listed rows by comparing them with every center. It calls each, if there is one,
// for every batch, whose results are then in the worker's Finder.
func (s *State) find(w *worker, v screen.View, list []int32, each func(batch []int32)) {
	for batch := range slices.Chunk(list, v.Batch()) {
		if s.Pool.Err() != nil {
			return
		}
		w.Find(v, batch)
		for p, i := range batch {
			s.label(w, i, w.Index[p])
		}
		if each != nil {
			each(batch)
		}
	}
}

// count lists the rows from lo to hi.
func (w *worker) count(lo, hi int) []int32 {
	w.list = memory.Resize(w.list, hi-lo)
	return screen.Count(w.list, lo, hi)
}

// assignByReference is the pass for centers that lie too far from the rows to be screened.
func (s *State) assignByReference() {
	all := screen.Sequence(s.K)
	s.ranges(max(1, s.Step()/s.K), func(w *worker, lo, hi int) {
		for i := lo; i < hi; i++ {
			s.label(w, int32(i), w.Decide(i, s.centers, all))
		}
	})
}

// Rearrange changes which centers there are, after at least one pass. Center j continues the old
// center from[j], or is new for -1. The rows of old center j pass to center to[j] until the next
// pass, so to[from[j]] must be j.
func (s *State) Rearrange(from, to []int32) {
	if r, ok := s.running.(rearranger); !ok || !r.rearrange(from, to) {
		s.running = nil
	}
	centers, drift := memory.Make[float64](len(from)*s.D), make([]float32, len(from))
	last := int32(-1)
	for j, old := range from {
		drift[j] = screen.Inf
		if old >= 0 {
			drift[j] = s.drift[old]
			if old < last { // it now loses ties that it won, as if it had moved
				drift[j] = max(drift[j], s.Frame.Above(0))
			}
			last = max(last, old)
			copy(centers[j*s.D:], s.center(int(old)))
		}
	}
	s.K, s.centers, s.drift = len(from), centers, drift
	s.Sums.Rearrange(to, s.K)
	if !slices.Equal(to, screen.Sequence(len(to))) {
		s.ranges(1<<14, func(_ *worker, lo, hi int) {
			for i, old := range s.Labels[lo:hi] {
				s.Labels[lo+i] = to[old]
			}
		})
	}
	s.reconsider()
}

// permute returns the values of the centers that Rearrange continues, and zero for new ones.
func permute[T any](old []T, from []int32) []T {
	out := make([]T, len(from))
	for j, o := range from {
		if o >= 0 {
			out[j] = old[o]
		}
	}
	return out
}
