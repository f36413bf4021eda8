package lloyd

import (
	"slices"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/accum"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/words"
)

// A repair moves rows into the empty clusters for one update. It changes the sums and takes that back,
// and never touches a label or a bound.

// Empty is a way to repair a cluster that has lost all its weight.
type Empty int

// The repairs.
const (
	Farthest Empty = iota
	Split
)

var empties = words.Enum[Empty]{What: "repair of empty clusters", Names: []string{"farthest", "split"}}

// String returns the word of the command's flag.
func (e Empty) String() string { return empties.String(e) }

// MarshalText implements encoding.TextMarshaler.
func (e Empty) MarshalText() ([]byte, error) { return empties.Marshal(e) }

// UnmarshalText implements encoding.TextUnmarshaler.
func (e *Empty) UnmarshalText(text []byte) error { return empties.Unmarshal(e, text) }

// move sends a row to another cluster than its nearest.
type move struct{ row, to int32 }

// moveSums makes the moves in the sums, or takes them back, and leaves the labels alone.
func (r *Run) moveSums(moves []move, back bool) {
	for _, m := range moves {
		memory.Check()
		from, to := r.Labels[m.row], m.to
		if back {
			from, to = to, from
		}
		r.Sums.Move(0, m.row, from, to)
	}
	if len(moves) > 0 {
		r.Sums.Settle(r.Pool)
	}
}

// repair finds rows for the empty clusters, lowest first. Those for which there are none, because
// every cluster holds copies of a single row, are dropped.
func (r *Run) repair() (moves []move) {
	var empty []int32
	for j := r.Fixed; j < r.K; j++ {
		if r.Weight(j) == 0 {
			empty = append(empty, int32(j))
		}
	}
	if len(empty) == 0 {
		return nil
	}
	dists := r.Costs()
	if r.Pool.Err() != nil {
		return nil
	}
	if r.options.Empty == Split {
		moves, empty = r.splitLargest(empty, dists)
	} else {
		moves, empty = r.takeFarthest(empty, dists)
	}
	if len(empty) > 0 && !r.Keep {
		r.drop(empty, moves)
	}
	return moves
}

// free reports whether row i may change clusters.
func (r *Run) free(i int) bool { return r.Held == nil || r.Held[i] < 0 }

// farther orders rows by falling distance, and then lexicographically.
func (r *Run) farther(dists []float64, a, b int32) bool {
	return dists[a] > dists[b] || dists[a] == dists[b] && r.Compare(int(a), int(b)) < 0
}

// splitLargest gives each empty cluster a part of the heaviest cluster that can be split. That
// cluster's farthest row and the row farthest from that are two poles, and the rows nearer to the
// first one leave.
func (r *Run) splitLargest(empty []int32, dists []float64) (moves []move, left []int32) {
	members, weights := make([][]int32, r.K), make([]float64, r.K)
	for i, j := range r.Labels {
		if r.Matrix.Weight(i) > 0 && j >= 0 && r.free(i) {
			members[j] = append(members[j], int32(i))
		}
	}
	weigh := func(j int32) {
		var total accum.Total
		for _, i := range members[j] {
			total.Add(r.Matrix.Weight(int(i)))
		}
		weights[j] = total.Value()
	}
	for j := range weights {
		if len(members[j]) > 0 {
			weights[j] = r.Weight(j)
		}
	}
	// A row's distance stays that to the center it is labeled with, also once it has moved.
	reach := memory.Make[float64](r.N)
	pole := func(of []int32, by []float64) *rows.Target {
		best := of[0]
		for _, i := range of {
			if r.farther(by, i, best) {
				best = i
			}
		}
		target := r.Target(r.Row(int(best), make([]float64, r.D)))
		return &target
	}
	for len(empty) > 0 && slices.Max(weights) > 0 && r.Pool.Err() == nil {
		donor, taker := int32(slices.Index(weights, slices.Max(weights))), empty[0]
		first := pole(members[donor], dists)
		for _, i := range members[donor] {
			reach[i] = r.Cost(int(i), first)
		}
		second := pole(members[donor], reach)
		members[donor] = slices.DeleteFunc(members[donor], func(i int32) bool {
			leaves := reach[i] < r.Cost(int(i), second)
			if leaves {
				members[taker] = append(members[taker], i)
			}
			return leaves
		})
		weights[donor] = 0
		if len(members[taker]) > 0 {
			weigh(donor)
			weigh(taker)
			empty = empty[1:]
		}
	}
	for j, list := range members {
		for _, i := range list {
			if r.Labels[i] != int32(j) {
				moves = append(moves, move{i, int32(j)})
			}
		}
	}
	return moves, empty
}

// drop removes clusters without weight, and renumbers the moves to match.
func (r *Run) drop(empty []int32, moves []move) {
	var from []int32
	for j := range int32(r.K) {
		if _, gone := slices.BinarySearch(empty, j); !gone {
			from = append(from, j)
		}
	}
	for m := range moves {
		memory.Pace(m)
		to, _ := slices.BinarySearch(from, moves[m].to)
		moves[m].to = int32(to)
	}
	r.Dropped += len(empty)
	r.Edit(from, nil, func(int) int { return int(from[0]) })
}
