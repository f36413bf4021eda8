package draft

import (
	"math"

	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// move takes a row from one cluster to another.
type move struct{ row, from, to int32 }

// shares calls run once for each worker, with a test for the clusters that are that worker's.
// Neighbors belong together, so that workers share no cache line.
func (t *trainer) shares(run func(mine share)) {
	t.pool.Each(t.pool.Size(), func(_, n int) { run(share{uint32(n), uint32(t.pool.Size())}) })
}

type share struct{ number, of uint32 }

func (s share) has(j int32) bool { return j >= 0 && uint32(j>>2)%s.of == s.number }

// average moves each center to the mean of the rows with its label: the second half of Lloyd's step.
func (t *trainer) average(rows *codes, c *clusters, labels []int32) {
	t.shares(func(mine share) {
		for j := range int32(c.k) {
			if mine.has(j) {
				c.empty(j)
			}
		}
		for i, j := range labels[:rows.N] {
			if t.interrupted(i) {
				return
			}
			if mine.has(j) {
				c.add(j, rows.record(i), rows.weight(i))
			}
		}
		c.refreshStale(mine)
	})
}

// interrupted keeps a loop over all the rows to the cap on memory, and reports whether it should end at row i.
func (t *trainer) interrupted(i int) bool {
	const every = 1 << 12
	if i%every != 0 {
		return false
	}
	memory.Check()
	return t.pool.Err() != nil
}

func (c *clusters) refreshStale(mine share) {
	for j := range int32(c.k) {
		if mine.has(j) && c.each[j].stale {
			c.refresh(j)
		}
	}
}

// sweep offers each row the other clusters on its short list, by Hartigan's rule. The rows of a block
// decide side by side, against the centers as they were before it, and then all of them move.
func (t *trainer) sweep(number int, heat float64) {
	// With about four rows for each center, few moves of a block meet in one cluster.
	const taskRows, rowsPerCenter, leastTasks = 256, 4, 16
	block := max(leastTasks, rowsPerCenter*t.k/taskRows) * taskRows
	moves := make([][]move, block/taskRows)
	for first := 0; first < t.N; first += block {
		n := min(block, t.N-first)
		t.pool.Ranges(n, taskRows, func(w, lo, hi int) {
			moves[lo/taskRows] = t.decide(moves[lo/taskRows][:0], first+lo, first+hi, number, heat)
			t.scanners[w].distances += int64(hi-lo) * listed
		})
		t.shares(func(mine share) {
			for _, list := range moves[:(n+taskRows-1)/taskRows] {
				for _, m := range list {
					if mine.has(m.from) {
						t.clusters.add(m.from, t.record(int(m.row)), -t.weight(int(m.row)))
					}
					if mine.has(m.to) {
						t.clusters.add(m.to, t.record(int(m.row)), t.weight(int(m.row)))
					}
				}
			}
			t.clusters.refreshStale(mine)
		})
	}
}

// decide relabels the rows from lo to hi that gain by it, or lose less than the heat allows, and appends their moves.
func (t *trainer) decide(moves []move, lo, hi, sweep int, heat float64) []move {
	c := t.clusters
	var dots [listed]int32
	for i := lo; i < hi; i++ {
		own := t.labels[i]
		if own < 0 {
			continue
		}
		record, weight, list := t.record(i), t.weight(i), (*[listed]int32)(t.lists[i*listed:])
		simd.Dots(&dots, record[simd.RecordHead:], c.bytes, c.words, list)
		other, joining, distance := own, math.Inf(1), 0.0
		for n, j := range list {
			if n > 0 && j == list[0] { // the list is padded with its first
				break
			}
			d := c.distance(record, j, dots[n])
			surcharge := float64(d * t.sizePrice * (c.each[j].weight - c.each[own].weight))
			if j == own {
				distance = d
			} else if cost := c.joining(j, d, weight) + surcharge; cost < joining {
				other, joining = j, cost
			}
		}
		leaving := c.leaving(own, distance, weight)
		if joining < leaving*(1+float64(heat*chance(i, sweep))) {
			moves = append(moves, move{int32(i), own, other})
			t.labels[i], other, joining = other, own, leaving
		}
		t.errors[i], t.runners[i], t.detours[i] = float32(distance), other, float32(max(0, joining-distance))
	}
	return moves
}
