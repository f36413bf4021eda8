package line

import (
	"math"

	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// A place is a number of runs, from 0 to all. Break j is the place at which j clusters end, so break 0
// is at 0 and break k at the end. A cluster may be empty, which never pays.

// window is the places from first to last. Both ends rise from one break's window to the next.
type window struct{ first, last int }

func (w window) size() int { return w.last - w.first + 1 }

// everywhere returns the windows of k clusters among n runs that rule out nothing.
func everywhere(n, k int) []window {
	windows := make([]window, k+1)
	for j := 1; j <= k; j++ {
		windows[j].last = n
	}
	windows[k].first = n
	return windows
}

func states(windows []window) (n int64) {
	for _, w := range windows {
		n += int64(w.size())
	}
	return n
}

// layer has, for each place in a break's window, the lowest inertia of the runs before it and the
// break before that gives it.
type layer struct {
	window
	costs []float64
	from  []int32
}

// table is the layers of all the breaks.
type table []layer

// newTable fills the layers one after another. It is void once the pool has an error.
func (t tree) newTable(p *pool.Pool, store *memory.Store, windows []window) table {
	n := int(states(windows))
	costs, from := memory.Array[float64](store, n), memory.Array[int32](store, n)
	layers, at := make(table, len(windows)), 0
	for j, w := range windows {
		layers[j] = layer{w, costs[at:][:w.size()], from[at:][:w.size()]}
		at += w.size()
		if j > 0 && p.Err() == nil {
			t.fill(&layers[j], &layers[j-1], w, windows[j-1])
		}
	}
	return layers
}

func (layers table) free() {
	memory.Free(layers[0].costs)
	memory.Free(layers[0].from)
}

// fill solves the places of a layer whose best breaks before lie among the given ones. That break never
// falls as the place rises, so the middle place divides the work of the others.
func (t tree) fill(l, before *layer, places, among window) {
	if places.size() <= 0 {
		return
	}
	middle := (places.first + places.last) / 2
	memory.Pace(middle)
	at, runs := min(among.last, middle), t.runs()
	best, least := at, math.Inf(1)
	for cluster := t.span(at, middle); ; cluster = cluster.join(runs[at]) {
		if cost := before.costs[at-before.first] + cluster.inertia; cost <= least {
			best, least = at, cost
		}
		at--
		if at < among.first || cluster.inertia > least {
			break
		}
	}
	l.costs[middle-l.first], l.from[middle-l.first] = least, int32(best)
	t.fill(l, before, window{places.first, middle - 1}, window{among.first, best})
	t.fill(l, before, window{middle + 1, places.last}, window{best, among.last})
}

// breaks returns the best place for each break within its window.
func (t tree) breaks(p *pool.Pool, store *memory.Store, windows []window) []int {
	layers := t.newTable(p, store, windows)
	defer layers.free()
	if p.Err() != nil {
		return nil
	}
	breaks, at := make([]int, len(layers)), len(t.runs())
	for j := len(layers) - 1; j > 0; j-- {
		breaks[j] = at
		at = int(layers[j].from[at-layers[j].first])
	}
	return breaks
}
