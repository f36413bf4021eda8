package quota

import (
	"cmp"
	"slices"
)

// firstOffers is the room that an edge starts with. One that runs out is filled again, with more.
const firstOffers = 4

// offer is a row, and what moving it adds to the cost.
type offer struct {
	cost float64
	row  int32
}

// edge holds the cheapest moves from one cluster to another, so that memory does not grow with rows × k.
//
// Invariant: a row of the cluster that is not among the offers costs at least limit, and no offer costs
// more. Rows that have left stay among the offers until they come first.
type edge struct {
	offers  []offer // a heap, the cheapest first
	limit   float64
	least   float64 // no row of the cluster costs less
	room    int
	horizon float64 // the limit that it began with
}

func (e *edge) reset(room int, limit float64) {
	*e = edge{e.offers[:0], limit, limit, min(room, 1<<28), limit}
}

// add takes an offer below the limit.
func (e *edge) add(o offer) {
	at := len(e.offers)
	e.offers, e.least = append(e.offers, o), min(e.least, o.cost)
	for ; at > 0 && o.cost < e.offers[(at-1)/2].cost; at = (at - 1) / 2 {
		e.offers[at] = e.offers[(at-1)/2]
	}
	e.offers[at] = o
	if len(e.offers) == 2*e.room { // what is sorted is a heap
		slices.SortFunc(e.offers, func(a, b offer) int { return cmp.Compare(a.cost, b.cost) })
		e.offers, e.limit = e.offers[:e.room], e.offers[e.room].cost
	}
}

// first returns the cheapest offer whose row still has the label.
func (e *edge) first(labels []int32, label int32) (offer, bool) {
	for len(e.offers) > 0 {
		if labels[e.offers[0].row] == label {
			return e.offers[0], true
		}
		n, at := len(e.offers)-1, 0
		for child := 1; child < n; at, child = child, 2*child+1 {
			if child+1 < n && e.offers[child+1].cost < e.offers[child].cost {
				child++
			}
			if e.offers[n].cost <= e.offers[child].cost {
				break
			}
			e.offers[at] = e.offers[child]
		}
		e.offers[at], e.offers = e.offers[n], e.offers[:n]
	}
	return offer{}, false
}
