package draft

import (
	"math/rand/v2"
	"slices"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/sys/checkpoint"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Options are the settings of a draft.
type Options struct {
	Rounds, Sweeps int  // at least 1 each; the sweeps are those of a round
	Probes         int  // the groups that a row looks in
	Sphere         bool // the rows have length 1, and so shall the centers
	Balance        bool // make the clusters' weights even

	Progress func(centers func() []float64) // after each round; optional
	Node     *checkpoint.Node
}

const (
	// Below leastColumns, bounds make exact iterations about as quick, and bytes are too coarse more often.
	leastColumns = 32
	// A short list takes the centers within this many times the squared distance to the second nearest.
	// A row hardly ever moves to a farther one.
	listReach = 1.2
	// For even sizes, a cluster that is heavier by the mean weight seems farther by this share.
	sizePrice = 0.08
	// Sizes are even enough at this imbalance, which the last pass raises a little. It may take spareRounds more.
	evenEnough, spareRounds = 1.15, 6
	// The bytes are too coarse if rounding the centers adds more than this share to the error.
	mostNoise = 0.02
	// Only the last two rounds look in more groups than these. Before them the centers move too much for it to pay.
	earlyProbes = 6
	// So many rows tell the noise and the margin well enough.
	sampleRows = 4096
)

// Suits reports whether a draft can be made of some rows.
func Suits(m *rows.Matrix) bool {
	return m.Plain() && !m.IsSparse() && m.D >= leastColumns && m.D <= screen.MaxInt8
}

// trainer is one draft.
type trainer struct {
	Options
	*codes
	pool     *pool.Pool
	scanners []scanner // of each worker

	k         int
	clusters  *clusters
	sizePrice float64 // for each unit of weight
	groups    int
	groupOf   []int32 // each center

	// For each row: its nearest groups, its short list and its cluster, or -1 if it has no say.
	probes                int
	routes, lists, labels []int32
	// What the last sweep found: its squared distance, its next best cluster, and what that would add.
	errors, detours []float32
	runners         []int32
}

// saved is the state between two rounds.
type saved struct {
	Round          int
	Bytes          []float32
	Steps, Squares []float32
	GroupOf        []int32
}

// Centers returns k centers for a space that Suits, and the rounds and distances that they took. It returns
// no centers where int8 cannot tell the clusters apart, and nonsense once the pool is canceled.
func Centers(space *assign.Space, p *pool.Pool, k int, o Options, rng *rand.Rand) (centers []float64, rounds int, distances int64) {
	t := newTrainer(space, p, k, o)
	defer t.release()
	if !t.start(space, rng) {
		return nil, 0, t.distances()
	}
	for round := t.resume(); p.Err() == nil; round++ {
		probes := t.probes
		if round < o.Rounds-2 {
			probes = min(probes, earlyProbes)
		}
		t.list(probes)
		t.anneal(round)
		if t.tooCoarse() {
			break
		}
		if o.Progress != nil {
			o.Progress(t.centers)
		}
		if t.finished(round + 1) {
			return t.centers(), round + 1, t.distances()
		}
		t.relocate()
		t.save(round + 1)
	}
	return nil, 0, t.distances()
}

func newTrainer(space *assign.Space, p *pool.Pool, k int, o Options) *trainer {
	frame, radius := space.Frame, 0.0
	if o.Sphere {
		frame, radius = frame.Unshifted(), rowLevels*frame.Scale
	}
	t := &trainer{Options: o, codes: encode(p, space.Matrix, frame), pool: p, scanners: make([]scanner, p.Size()), k: k}
	t.clusters, t.groups = newClusters(k, t.D, radius), (k+groupCenters-1)/groupCenters
	t.probes = min(t.groups, o.Probes)
	if o.Balance {
		t.sizePrice = sizePrice * float64(k) / float64(t.N)
	}
	t.routes, t.lists = memory.Array[int32](t.Store, t.N*t.probes), memory.Array[int32](t.Store, t.N*listed)
	t.labels, t.runners = memory.Array[int32](t.Store, t.N), memory.Array[int32](t.Store, t.N)
	t.errors, t.detours = memory.Array[float32](t.Store, t.N), memory.Array[float32](t.Store, t.N)
	return t
}

// release frees the files of paged rows.
func (t *trainer) release() {
	for _, list := range [][]int32{t.routes, t.lists, t.labels, t.runners} {
		memory.Free(list)
	}
	for _, values := range [][]float32{t.records, t.errors, t.detours} {
		memory.Free(values)
	}
}

func (t *trainer) distances() (n int64) {
	for w := range t.scanners {
		n += t.scanners[w].distances
	}
	return n
}

// list gives each row its short list, and puts it into the first cluster on that.
func (t *trainer) list(probes int) {
	t.rank(t.codes, newIndex(t.pool, t.clusters, t.groupOf, t.groups), probes, listed, listReach, func(i int, r ranking) {
		t.labels[i], t.errors[i], t.detours[i] = r.center(0), r.distance(0), r.distance(1)-r.distance(0)
		for place := range r {
			t.lists[i*listed+place] = r.center(place)
			if r.center(place) < 0 {
				t.lists[i*listed+place] = r.center(0)
			}
		}
	})
	t.average(t.codes, t.clusters, t.labels)
}

// finished reports whether so many rounds are enough. Even sizes may take a few more than were planned.
func (t *trainer) finished(rounds int) bool {
	if !t.Balance || rounds < t.Rounds || rounds >= t.Rounds+spareRounds {
		return rounds >= t.Rounds
	}
	var squares float64
	for _, e := range t.clusters.each {
		squares += float64(e.weight * e.weight)
	}
	return squares*float64(t.k) <= evenEnough*float64(t.N)*float64(t.N)
}

// tooCoarse compares the error of rounding the centers with that of a sample of the rows.
func (t *trainer) tooCoarse() bool {
	var noise, spread float64
	for i := 0; i < t.N; i += 1 + t.N/sampleRows {
		memory.Touch(&t.labels[i])
		if j := t.labels[i]; j >= 0 {
			memory.Touch(&t.errors[i])
			step := float64(t.clusters.each[j].step)
			noise += float64(t.weight(i) * step * step)
			spread += float64(t.weight(i) * float64(t.errors[i]))
		}
	}
	return noise*float64(t.D)/12 >= mostNoise*spread // the variance of a rounding is step²/12
}

// centers returns the centers like the rows, one after the other.
func (t *trainer) centers() []float64 {
	all := memory.Make[float64](t.k * t.D)
	t.pool.Ranges(t.k, t.Step(), func(_, lo, hi int) {
		point, origin := make([]float32, t.clusters.padded), make([]float64, t.D)
		for j := lo; j < hi; j++ {
			t.clusters.center(point, int32(j))
			t.decode(all[j*t.D:][:t.D], point)
			if t.Sphere && rows.Normalize(all[j*t.D:][:t.D], origin) == 0 {
				all[j*t.D] = 1 // its rows cancel, so every direction is as good
			}
		}
	})
	return all
}

func (t *trainer) save(round int) {
	if t.Node == nil {
		return
	}
	s := saved{Round: round, GroupOf: slices.Clone(t.groupOf), Bytes: slices.Clone(t.clusters.bytes)}
	for _, e := range t.clusters.each {
		s.Steps, s.Squares = append(s.Steps, e.step), append(s.Squares, e.square)
	}
	t.Node.Save(s)
}

// resume takes up the saved centers, if there are any, and returns the round that is next.
func (t *trainer) resume() int {
	var s saved
	if t.Node.Load(&s) {
		t.groupOf = s.GroupOf
		copy(t.clusters.bytes, s.Bytes)
		for j := range s.Steps {
			t.clusters.each[j].step, t.clusters.each[j].square = s.Steps[j], s.Squares[j]
		}
	}
	return s.Round
}
