package choose

import (
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/search"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// LBG splits every cluster and iterates, until there are k or the inertia is at most a positive
// limit. Where doubling would pass k, it makes the splits that gain most.
func LBG(space *assign.Space, p *pool.Pool, k int, limit float64, o search.Options) (*search.Result, error) {
	w := newWalker(space, p, o)
	cost := func() float64 {
		if o.Sphere {
			return w.costOnSphere()
		}
		return w.cost
	}
	enough := func() bool { return limit > 0 && cost() <= limit }
	node := o.Node.In("walk")
	if at := new(walkerState); node.Load(at) {
		if err := w.resume(*at); err != nil {
			return nil, err
		}
	}
	for w.K < k && !enough() && p.Err() == nil {
		splits := w.splits()
		if !w.split(splits[:min(len(splits), k-w.K)]) {
			break
		}
		if cost() > limit && cost() < 1.25*limit { // the rest of the descent may save a doubling
			w.settle(0)
		}
		node.Save(w.state())
	}
	if err := p.Err(); err != nil {
		return nil, err
	}
	if enough() {
		k = w.K
	}
	o.Start, o.Renumber = seed.Fill(w.Centers, k, w.D), true
	found, err := search.Fit(space, p, k, o.In("fit"))
	if err == nil {
		found.Distances += w.work()
	}
	return found, err
}
