package draft

import (
	"math"
	"math/rand/v2"

	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

const (
	// groupCenters is the mean number of centers in a group: two panels, which the kernel takes at a time.
	groupCenters = 32
	// The groups come from groupSteps of Lloyd's on so many rows each.
	groupRows, groupSteps = 128, 4
)

// start finds the groups and each row's nearest ones, shares the centers among them, and takes one of
// Lloyd's steps within each. It reports false if there are too few distinct rows for that.
func (t *trainer) start(space *assign.Space, rng *rand.Rand) bool {
	all := newIndex(t.pool, t.findGroups(space, rng), make([]int32, t.groups), 1)
	t.rank(t.codes, all, 1, t.probes, math.MaxFloat32, func(i int, r ranking) {
		for place := range r {
			t.routes[i*t.probes+place] = r.center(place)
		}
		t.labels[i], t.errors[i] = r.center(0), r.distance(0)
	})
	groups := t.survey(t.groups, func(int32) int { return 0 }, func(int32) int32 { return 1 })
	quotas := t.apportion(groups)
	for g, group := range t.survey(t.groups, func(g int32) int { return quotas[g] }, func(g int32) int32 { return groups[g].rows }) {
		for _, i := range group.members {
			t.clusters.place(int32(len(t.groupOf)), t.record(int(i)))
			t.groupOf = append(t.groupOf, int32(g))
		}
	}
	if len(t.groupOf) < t.k || t.pool.Err() != nil {
		return false
	}
	t.step(t.codes, t.clusters, t.groupOf, t.groups)
	return true
}

// step is one of Lloyd's, in which a row sees only the centers of its nearest group.
func (t *trainer) step(rows *codes, c *clusters, groupOf []int32, groups int) {
	t.rank(rows, newIndex(t.pool, c, groupOf, groups), 1, 1, 1, func(i int, r ranking) { t.labels[i] = r.center(0) })
	t.average(rows, c, t.labels)
}

// findGroups returns the centers of the groups.
func (t *trainer) findGroups(space *assign.Space, rng *rand.Rand) *clusters {
	sample := encode(t.pool, seed.Sample(space, groupRows*t.groups, rng).Matrix, t.frame)
	defer memory.Free(sample.records)
	centers := newClusters(t.groups, t.D, t.clusters.radius)
	for g := range t.groups {
		// One row from each stretch of the sample.
		centers.place(int32(g), sample.record(int((int64(g)*int64(sample.N)+rng.Int64N(int64(sample.N)))/int64(t.groups))))
	}
	for range groupSteps {
		t.step(sample, centers, make([]int32, t.groups), 1)
	}
	return centers
}

// apportion shares the k centers among the groups by their need. None gets more than it has rows.
func (t *trainer) apportion(groups []census) []int {
	quotas, left := make([]int, len(groups)), t.k
	for progress := true; left > 0 && progress; {
		open := func(g int) bool { return quotas[g] < int(groups[g].rows) }
		var total, passed float64
		for g := range groups {
			if open(g) {
				total += t.need(&groups[g])
			}
		}
		given := 0
		for g := range groups {
			if open(g) && total > 0 {
				passed += t.need(&groups[g])
				more := min(int(groups[g].rows)-quotas[g], int(math.Round(passed/total*float64(left)))-given)
				quotas[g] += more
				given += more
			}
		}
		left, progress = left-given, given > 0
	}
	return quotas
}
