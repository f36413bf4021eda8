// Package online is the step of k-means by batches (Sculley, 2010).
//
// Invariant: each center is the weighted mean of the rows that were nearest to it when they came.
package online

import (
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// State is all that the next step depends on, besides its batch.
type State struct {
	Weights  []float64 `json:"weights"` // that each center is the mean of
	Steps    int64     `json:"steps"`
	Waited   int64     `json:"waited"` // rows since light centers were last looked for
	Seed     uint64    `json:"seed"`
	HalfLife float64   `json:"half_life"`
	Reassign float64   `json:"reassign"` // negative for never

	// Under the cosine the centers have length 1, and each mean is its center times its entry in Lengths,
	// which is nil under the Euclidean distance.
	Lengths   []float64 `json:"lengths,omitempty"`
	SkipZeros bool      `json:"skip_zeros,omitempty"`

	Centers []float64 `json:"-"`
}

// Cosine reports whether the rows and the centers have length 1.
func (s *State) Cosine() bool { return s.Lengths != nil }

// Light centers are looked for after this many rows for each center, so that each has had its chance.
const rowsPerLook = 10

// Stepper is the scratch space of the steps.
type Stepper struct {
	labels []int32
	costs  []float64
	Moved  []float64 // the next centers

	ends, members []int32
	targets       []rows.Target // the centers that gave the labels
	sums          [][]float64   // one for each worker
}

// label sets each row's nearest center, and on request its squared distance from that.
func (t *Stepper) label(p *pool.Pool, x *rows.Matrix, centers []float64, measure bool) error {
	t.labels, t.costs = memory.Resize(t.labels, x.N), memory.Resize(t.costs, x.N)
	predictor, targets := screen.PredictorFor(x, centers), x.Targets(p, centers)
	t.targets = targets
	var invalid atomic.Bool
	p.Ranges(x.N, predictor.Batch(), func(_, lo, hi int) {
		if !predictor.Label(*x, lo, t.labels[lo:hi]) {
			invalid.Store(true)
		}
		for i := lo; measure && i < hi; i++ {
			t.costs[i] = x.Cost(i, &targets[t.labels[i]])
		}
	})
	if invalid.Load() {
		return x.Check()
	}
	return p.Err()
}

// group lists the rows cluster by cluster, each in its order.
func (t *Stepper) group(k int) {
	t.ends, t.members = memory.Resize(t.ends, k+1), memory.Resize(t.members, len(t.labels))
	clear(t.ends)
	for _, j := range t.labels {
		t.ends[j+1]++
	}
	for j := range k {
		t.ends[j+1] += t.ends[j]
	}
	for i, j := range t.labels {
		t.members[t.ends[j]] = int32(i)
		t.ends[j]++
	}
	copy(t.ends[1:], t.ends)
	t.ends[0] = 0
}

// Step makes each center the mean of its old self, at keep times its weight, and of its rows in the
// batch. It returns on request the batch's inertia before that, and leaves the old centers in t.Moved.
// An error leaves s as it was.
func (t *Stepper) Step(p *pool.Pool, s *State, x *rows.Matrix, keep float64, measure bool) (inertia float64, err error) {
	if err := t.label(p, x, s.Centers, measure); err != nil {
		return 0, err
	}
	k, d := len(s.Weights), x.D
	t.group(k)
	t.Moved = memory.Resize(t.Moved, k*d)
	for len(t.sums) < p.Size() {
		t.sums = append(t.sums, memory.Make[float64](simd.Pad(d)))
	}
	weights, lengths := make([]float64, k), slices.Clone(s.Lengths)
	p.Ranges(k, max(1, x.Step()*k/(x.N+k)/4), func(w, lo, hi int) {
		for j := lo; j < hi; j++ {
			weights[j] = t.move(x, j, t.sums[w], s.Centers[j*d:][:d], float64(keep*s.Weights[j]), lengths)
		}
	})
	if err := p.Err(); err != nil {
		return 0, err
	}
	s.Centers, t.Moved, s.Weights, s.Lengths = t.Moved, s.Centers, weights, lengths
	s.Steps++
	for i := 0; measure && i < x.N; i++ {
		inertia += float64(x.Weight(i) * t.costs[i])
	}
	if s.Waited += int64(x.N); s.Waited >= rowsPerLook*int64(k) {
		s.Waited = 0
		t.reassign(s, x)
	}
	return inertia, nil
}

// move sets the next center j and returns its weight. One worker adds its rows in their order, so
// the threads do not matter. Under the cosine it also renews the length of the mean.
func (t *Stepper) move(x *rows.Matrix, j int, sum, center []float64, weight float64, lengths []float64) float64 {
	members, next := t.members[t.ends[j]:t.ends[j+1]], t.Moved[j*x.D:][:x.D]
	added, apart := 0.0, false
	for _, i := range members {
		w := x.Weight(int(i))
		added, apart = added+w, apart || w > 0 && x.Cost(int(i), &t.targets[j]) > 0
	}
	weight += added
	if !apart { // rounding must not take a center off its equal rows
		copy(next, center)
		if lengths != nil && added > 0 {
			lengths[j] += float64(added / weight * (1 - lengths[j]))
		}
		return weight
	}
	clear(sum)
	for _, i := range members {
		add(sum, x, int(i), next)
	}
	share, length := added/weight, 1.0
	if lengths != nil {
		length = lengths[j]
	}
	for c, v := range center {
		v = float64(length * v)
		next[c] = v + float64(share*(sum[c]/added-v))
	}
	if lengths != nil {
		clear(sum)
		if lengths[j] = x.Normalize(next, sum); lengths[j] == 0 {
			copy(next, center) // the rows cancel, so every direction is as good
		}
	}
	return weight
}

// add adds row i times its weight to sum. No product is fused, so all processors agree.
func add(sum []float64, x *rows.Matrix, i int, buf []float64) {
	switch w := x.Weight(i); {
	case x.IsSparse():
		index, values := x.Entries(i)
		for at, c := range index {
			sum[c] += float64(w * values[at])
		}
	case w != 1:
		for c, v := range x.Row(i, buf) {
			sum[c] += float64(w * v)
		}
	case x.Single():
		row, _, borrowed := x.Lend(i)
		simd.Fold32(sum, row, nil, 1)
		x.Return(borrowed)
	default:
		simd.Fold64(sum, x.Row(i, buf), nil, 1)
	}
}

// reassign moves the light centers to rows of the batch, drawn as k-means++ draws them. Each gets the
// weight of the lightest center that stays, or it would be light again at once.
func (t *Stepper) reassign(s *State, x *rows.Matrix) {
	if s.Reassign < 0 {
		return
	}
	heaviest := slices.Max(s.Weights)
	least, light := heaviest, []int(nil)
	for j, w := range s.Weights {
		if w == 0 || w < min(s.Reassign, 1)*heaviest {
			light = append(light, j)
		} else {
			least = min(least, w)
		}
	}
	if light == nil {
		return
	}
	for i, j := range t.labels {
		t.costs[i] = x.Cost(i, &t.targets[j])
	}
	rng := seed.Stream(s.Seed+uint64(s.Steps), 0)
	for _, j := range light[:min(len(light), (x.N+1)/2, mostReassigned)] {
		i := t.draw(x, rng)
		if i < 0 {
			return
		}
		center := s.Centers[j*x.D:][:x.D]
		copy(center, x.Row(i, center))
		s.Weights[j] = least
		if s.Cosine() {
			s.Lengths[j] = 1
		}
		target := x.Target(center)
		for i := range x.N {
			t.costs[i] = min(t.costs[i], x.Cost(i, &target))
		}
	}
}

// mostReassigned bounds the time of a step, since each center that moves reads the batch again.
const mostReassigned = 16

// draw returns a row with a chance in proportion to its weighted cost, or -1 if none has any.
func (t *Stepper) draw(x *rows.Matrix, rng *rand.Rand) int {
	drawn, sum := -1, 0.0
	for i, cost := range t.costs {
		if mass := float64(x.Weight(i) * cost); mass > 0 {
			if sum += mass; rng.Float64()*sum < mass {
				drawn = i
			}
		}
	}
	return drawn
}
