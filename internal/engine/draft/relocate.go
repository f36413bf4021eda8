package draft

import (
	"cmp"
	"slices"

	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/simd"
)

// census is what the rows of one cluster say of it.
type census struct {
	error, removal float64 // its squared error, and what its rows would add elsewhere
	heir, group    vote    // the cluster that would take most of them, and the group that they are nearest to
	members        []int32 // some of them, evenly spaced
	rows           int32
	weight         float64
}

// vote finds the value that has a majority, if one does (Boyer and Moore). Otherwise it tends to a common one.
type vote struct{ value, lead int32 }

func (v *vote) add(value int32) {
	switch {
	case value == v.value:
		v.lead++
	case v.lead == 0:
		v.value, v.lead = value, 1
	default:
		v.lead--
	}
}

// pick counts row i, and takes it as a member if it is its turn to be one of want among so many rows.
func (c *census) pick(i, want int, rows int32) {
	c.rows++
	if int64(len(c.members))*int64(rows) < int64(c.rows)*int64(want) {
		c.members = append(c.members, int32(i))
	}
}

// survey takes the census of k clusters, by the labels and what the last sweep has noted of each row.
// It picks up to want(j) members of cluster j, which has rows(j).
func (t *trainer) survey(k int, want func(j int32) int, rows func(j int32) int32) []census {
	all := make([]census, k)
	t.shares(func(mine share) {
		for i, j := range t.labels {
			if t.interrupted(i) {
				return
			}
			if !mine.has(j) {
				continue
			}
			c, weight := &all[j], t.weight(i)
			c.weight += weight
			c.error += float64(weight * float64(t.errors[i]))
			c.removal += float64(weight * float64(t.detours[i]))
			c.heir.add(t.runners[i])
			c.group.add(t.routes[i*t.probes])
			c.pick(i, want(j), rows(j))
		}
	})
	return all
}

const (
	// A center moves while its removal costs at most this many times the gain of a split. Both clusters'
	// neighbors adapt afterward, which wins back more than the difference.
	relocationPrice = 1.3
	// For even sizes, it moves to a cluster that is at least this many times heavier.
	evenRatio = 2.5
	// One cluster in so many, those with the most error or weight, is tried for a split.
	triedShare = 4
	// A cluster's halves are found from up to splitRows of its rows, in splitSteps of 2-means.
	splitRows, splitSteps = 128, 3
)

// relocate takes the centers that are missed least to the clusters that gain most from a second one.
// It also puts each center into the group that most of its rows are nearest to.
func (t *trainer) relocate() {
	all := t.survey(t.k, func(int32) int { return splitRows }, func(j int32) int32 { return t.clusters.each[j].rows })
	for j, c := range all {
		if c.rows > 0 {
			t.groupOf[j] = c.group.value
		}
	}
	worth := func(j int32) float64 { return all[j].removal / relocationPrice }
	if t.Balance {
		worth = func(j int32) float64 { return all[j].weight * evenRatio }
	}
	donors := rankBy(t.k, worth)
	takers := rankBy(t.k, func(j int32) float64 { return -t.need(&all[j]) })[:(t.k+triedShare-1)/triedShare]
	halves, gains := newClusters(2*len(takers), t.D, t.clusters.radius), make([]float64, len(takers))
	t.pool.Each(len(takers), func(_, n int) {
		c := &all[takers[n]]
		gains[n] = c.weight * t.split(halves, int32(2*n), c.members)
		if t.Balance && gains[n] > 0 {
			gains[n] = c.weight
		}
	})
	touched := make([]bool, t.k)
	for _, n := range rankBy(len(takers), func(n int32) float64 { return -gains[n] }) {
		taker := takers[n]
		if touched[taker] {
			continue
		}
		touched[taker] = true
		for len(donors) > 0 && touched[donors[0]] {
			donors = donors[1:]
		}
		if len(donors) == 0 || worth(donors[0]) >= gains[n] {
			return
		}
		donor := donors[0]
		touched[donor] = true
		if all[donor].rows > 0 { // two centers may each be cheap only because of the other
			touched[all[donor].heir.value] = true
		}
		t.clusters.take(taker, halves, 2*n)
		t.clusters.take(donor, halves, 2*n+1)
		t.groupOf[donor] = t.groupOf[taker]
	}
}

// need is a cluster's claim to centers: its error or, for even sizes, its weight.
func (t *trainer) need(c *census) float64 {
	if t.Balance {
		return c.weight
	}
	return c.error
}

// rankBy lists the numbers below n by a rising key.
func rankBy(n int, key func(int32) float64) []int32 {
	order := screen.Sequence(n)
	slices.SortFunc(order, func(a, b int32) int { return cmp.Or(cmp.Compare(key(a), key(b)), cmp.Compare(a, b)) })
	return order
}

// split runs 2-means on some rows, in the clusters first and first+1 of halves. It returns the error
// that the second center saves, for each unit of weight.
func (t *trainer) split(halves *clusters, first int32, members []int32) float64 {
	// The first row starts alone, and draws those that are like it.
	var sides [splitRows]int32
	for n, i := range members {
		sides[n] = int32(min(n, 1))
		halves.add(first+sides[n], t.record(int(i)), t.weight(int(i)))
	}
	var dots [listed]int32
	pair := [listed]int32{1: 1}
	for step := 0; ; step++ {
		halves.refresh(first)
		halves.refresh(first + 1)
		if step == splitSteps {
			return halves.gainOfPair(first)
		}
		for n, i := range members {
			record, weight, side := t.record(int(i)), t.weight(int(i)), sides[n]
			own, other := first+side, first+1-side
			simd.Dots(&dots, record[simd.RecordHead:], halves.bytes[int(first)*halves.words:], halves.words, &pair)
			if halves.joining(other, halves.distance(record, other, dots[1-side]), weight) < halves.leaving(own, halves.distance(record, own, dots[side]), weight) {
				halves.add(own, record, -weight)
				halves.add(other, record, weight)
				sides[n] = 1 - side
			}
		}
	}
}

// gainOfPair is the error that clusters j and j+1 would add as one, for each unit of their weight.
func (c *clusters) gainOfPair(j int32) float64 {
	left, right := c.each[j].weight, c.each[j+1].weight
	if !(left > 0 && right > 0) {
		return 0
	}
	both := slices.Clone(c.sum(j))
	for column, v := range c.sum(j + 1) {
		both[column] += v
	}
	return max(0, c.explained(c.sum(j), left)+c.explained(c.sum(j+1), right)-c.explained(both, left+right)) / (left + right)
}
