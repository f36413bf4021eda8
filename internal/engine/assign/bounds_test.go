package assign

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/pool"
	"github.com/kmeans/kmeans/internal/testkit/naive"
)

// TestBounds moves the centers in ways that Lloyd's iterations never would, and after every pass
// checks every label, sum and bound against brute force.
func TestBounds(t *testing.T) {
	defer func(s simd.Set) { simd.Active = s }(simd.Active)
	sets := simd.Sets()
	for trial := range 81 {
		rng := rand.New(rand.NewPCG(uint64(trial), 7))
		simd.Active = sets[trial/9%len(sets)]
		kind, n := naive.Kinds[trial%len(naive.Kinds)], 1+rng.IntN(600)
		d, k := []int{1, 2, 3, 7, 16, 17, 45, 90, 130}[rng.IntN(9)], 1+rng.IntN([]int{5, 40, 90}[rng.IntN(3)])
		if trial%10 == 0 {
			n, d, k = 1200, 2, 300
		}
		if trial%10 == 5 { // wide enough for int8 with every set
			d = 130
		}
		x, centers := naive.Hurt(rng, kind, n, d, k, false)
		t.Run(fmt.Sprintf("%d %s %s n=%d d=%d k=%d", trial, simd.Active.Name, kind, n, d, k), func(t *testing.T) {
			p, space := newSpace(t, x, 1+trial%3)
			var states []*State
			for _, a := range Algorithms() {
				states = append(states, New(space, p, k, a))
			}
			rescreening := New(space, p, k, Yinyang) // few rows seldom call for it
			rescreening.history.rescreen = true
			states = append(states, rescreening)
			for pass := range 9 {
				audit(t, pass, x, centers, states...)
				centers = disturb(rng, x, centers, states)
			}
		})
	}
}

// TestBoundsByDefault audits Lloyd's own iterations with nothing set, on shapes that lead auto to
// each of its plans.
func TestBoundsByDefault(t *testing.T) {
	defer func(s simd.Set) { simd.Active = s }(simd.Active)
	for _, simd.Active = range simd.Sets() {
		for _, c := range []struct {
			n, d, k int
			want    Algorithm
		}{{500, 4, 8, Hamerly}, {500, 130, 12, Hamerly}, {12000, 2, 40, Exponion}, {600, 30, 40, Yinyang}, {600, 130, 70, Yinyang}} {
			t.Run(fmt.Sprintf("%s %v", simd.Active.Name, c), func(t *testing.T) {
				x, centers := naive.Hurt(rand.New(rand.NewPCG(1, 7)), naive.Kinds[0], c.n, c.d, c.k, false)
				p, space := newSpace(t, x, 2)
				s := New(space, p, c.k, Auto)
				if s.Algorithm() != c.want {
					t.Fatalf("auto takes %s, so this shape no longer audits %s", s.Algorithm(), c.want)
				}
				int8s := false
				for pass := range 8 {
					audit(t, pass, x, centers, s)
					int8s = int8s || s.plan.int8s
					for j, center := range centers {
						if s.Layout.Weight(s.Sums.Block(j)) > 0 {
							s.Layout.Mean(center, s.Sums.Block(j))
						}
					}
				}
				if want := screen.Int8Pays(c.k, c.d, false); want && !int8s {
					t.Error("no pass was screened in int8")
				}
			})
		}
	}
}

func newSpace(t *testing.T, x [][]float64, threads int) (*pool.Pool, *Space) {
	p := pool.New(t.Context(), threads)
	t.Cleanup(p.Close)
	space, err := NewSpace(p, rows.Dense(slices.Concat(x...), len(x[0])))
	if err != nil {
		t.Fatal(err)
	}
	return p, space
}

// audit has each state make a pass, and checks it.
func audit(t *testing.T, pass int, x, centers [][]float64, states ...*State) {
	want, dists := naive.Labels(x, centers), make([][]float64, len(x))
	for i, row := range x {
		for _, c := range centers {
			dists[i] = append(dists[i], math.Sqrt(naive.Dist(row, c))*states[0].Frame.Scale)
		}
	}
	for _, s := range states {
		s.Assign(slices.Concat(centers...))
		if !slices.Equal(s.Labels, want) {
			t.Fatalf("%s, pass %d: wrong labels", s.asked, pass)
		}
		if err := cmp.Or(checkSums(s), checkBounds(s, dists)); err != nil {
			t.Fatalf("%s, pass %d: %v", s.asked, pass, err)
		}
	}
}

// disturb moves some centers toward rows, and now and then adds, removes and renumbers some.
func disturb(rng *rand.Rand, x, centers [][]float64, states []*State) [][]float64 {
	share, pull := []float64{0.02, 0.3, 1}[rng.IntN(3)], []float64{1e-12, 1e-3, 1e-2, 0.1, 1}[rng.IntN(5)]
	for _, c := range centers {
		row := x[rng.IntN(len(x))]
		if rng.Float64() < share {
			for col := range c {
				c[col] += pull * (row[col] - c[col])
			}
		}
	}
	if rng.IntN(25) == 0 {
		centers[0][0] = 1e119 // beyond the frame
	}
	if rng.IntN(3) > 0 {
		return centers
	}
	var from []int32
	for _, j := range rng.Perm(len(centers))[min(rng.IntN(3), len(centers)-1):] {
		from = append(from, int32(j))
	}
	for range rng.IntN(3) {
		from = slices.Insert(from, 1+rng.IntN(len(from)), -1)
	}
	to, next := make([]int32, len(centers)), make([][]float64, len(from))
	for j, old := range from {
		next[j] = slices.Clone(x[rng.IntN(len(x))])
		if old >= 0 {
			next[j], to[old] = centers[old], int32(j)
		}
	}
	for _, s := range states {
		s.Rearrange(from, to)
	}
	return next
}

func checkSums(s *State) error {
	want := make([]float64, s.K*s.Layout.Size)
	for i, j := range s.Labels {
		s.Layout.Add(want[int(j)*s.Layout.Size:], i, 1)
	}
	for j, block := range slices.Collect(slices.Chunk(want, s.Layout.Size)) {
		if !slices.Equal(s.Sums.Block(j), block) {
			return fmt.Errorf("wrong sums for cluster %d", j)
		}
	}
	return nil
}

// checkBounds holds each algorithm to the invariant that it states.
func checkBounds(s *State, dists [][]float64) error {
	for i, a := range s.Labels {
		own := dists[i][a]
		upper, lower := math.Inf(1), func(int) float64 { return 0 }
		gap := func(g gaps) func(int) float64 {
			return func(int) float64 { return own + float64(g.keys[i]-g.loss.high[a]) }
		}
		switch r := s.running.(type) {
		case *hamerly:
			lower = gap(r.gaps)
		case *exponion:
			upper, lower = float64(math.Float32frombits(r.radii[a])), gap(r.gaps)
		case *elkan:
			upper = float64(r.upper[i] + r.drifts.high[a])
			lower = func(j int) float64 { return float64(r.bounds(i)[j] - r.drifts.high[j]) }
		case *yinyang:
			upper = float64(r.upper[i] + r.drifts.high[a])
			lower = func(j int) float64 {
				g := int(r.group[j])
				return float64(r.lower[(i/r.batch*r.panels.Groups()+g)*r.batch+i%r.batch] - r.groupDrifts.high[g])
			}
		}
		if !(own <= upper) {
			return fmt.Errorf("row %d is %v from its center, beyond its bound %v", i, own, upper)
		}
		for j, dist := range dists[i] {
			if j != int(a) && !(dist >= lower(j)) {
				return fmt.Errorf("row %d is %v from center %d, within its bound %v", i, dist, j, lower(j))
			}
		}
	}
	if t, ok := s.running.(*kdTree); ok {
		for at, n := range t.nodes {
			if t.owner[at] != mixed && slices.ContainsFunc(t.order[n.lo:n.hi], func(i int32) bool { return s.Labels[i] != t.owner[at] }) {
				return fmt.Errorf("node %d has rows that are not its owner's", at)
			}
		}
	}
	return nil
}
