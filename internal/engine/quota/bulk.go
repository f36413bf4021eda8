package quota

import (
	"math"
	"slices"
)

// Where many rows are in the wrong cluster, the prices first move in bulk: a flow on a sample moves
// one row for each stride. It only finds better prices to start from, so the result stays optimal.

const (
	stride     = 16   // rows for each in the sample
	leastBulk  = 4096 // fewer rows are moved one by one as quickly
	bulkRounds = 2    // each leaves about the root of stride × the rows that it moved
	sweepMoves = 128  // a sweep costs about as much as moving one row in so many
)

// misplaced is the least number of rows that must still move.
func (f *Flow) misplaced() (rows int64) {
	for _, excess := range f.excess {
		rows += max(0, excess)
	}
	return rows
}

func (f *Flow) large() bool { return f.loads == nil && len(f.rows) >= leastBulk && f.pool.Err() == nil }

func (f *Flow) gainsByBulk() bool {
	return f.large() && f.misplaced() > int64(max(len(f.rows)/sweepMoves, 2*stride*f.k))
}

// sampled is the item of the sample in stretch t. It is scattered, since rows may repeat in a cycle.
func sampled(t int) int {
	const golden = 2654435761 // 2³²/φ
	return t*stride + int(uint64(uint32(t)*golden)*stride>>32)
}

// priceInBulk sets the prices at which the sample's clusters change by the share that those of all the
// rows must. Asking for the change, and not for the sizes, cancels most of the sample's error.
func (f *Flow) priceInBulk() {
	if f.sample == nil {
		f.sample = new(Flow)
	}
	s, sizes := f.sample, make([]int64, f.k)
	s.pass, s.prices, s.rows = f.pass, append(s.prices[:0], f.prices...), s.rows[:0]
	for t := range len(f.rows) / stride {
		s.rows = append(s.rows, f.rows[sampled(t)])
		sizes[f.labels[sampled(t)]]++
	}
	s.bounds = bounds{make([]int64, f.k), make([]int64, f.k)}
	spare := int64(len(s.rows)) // so that the smallest sizes can all be met
	for j, size := range sizes {
		whole := f.quotas[j] + f.excess[j]
		s.lo[j] = min(spare, max(0, size+int64(math.Floor(float64(f.lo[j]-whole)/stride))))
		s.hi[j] = max(s.lo[j], size+int64(math.Ceil(float64(f.hi[j]-whole)/stride)))
		spare -= s.lo[j]
	}
	s.solve()
	copy(f.prices, s.level())
}

// horizon returns the gap beyond which a row is unlikely to move, so that the edges need not know it yet.
func (f *Flow) horizon() float64 {
	const margin, fewest = 4, 8 // the rows within it for each that must move, and the probes within it
	n := len(f.rows)
	if !f.large() {
		return math.Inf(1)
	}
	gaps := make([]float64, min(probes, n/stride))
	rank := fewest + margin*f.misplaced()*int64(len(gaps))/int64(n)
	if rank >= int64(len(gaps)) {
		return math.Inf(1)
	}
	for t := range gaps {
		i := int32(sampled(t * (n / stride / len(gaps))))
		own := int(f.labels[i])
		gaps[t] = math.Inf(1)
		for j, price := range f.prices[:f.k] {
			if j != own {
				gaps[t] = min(gaps[t], f.cost(i, j)+price)
			}
		}
		gaps[t] -= f.cost(i, own) + f.prices[own]
	}
	slices.Sort(gaps)
	return gaps[rank]
}
