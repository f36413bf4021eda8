package assign

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/pool"
	"github.com/kmeans/kmeans/internal/testkit/naive"
)

func TestRegionsShareAsTheReferenceDoes(t *testing.T) {
	p := pool.New(t.Context(), 2)
	defer p.Close()
	onTree := 0
	for trial := range 2 * len(naive.Kinds) {
		rng, d := rand.New(rand.NewPCG(uint64(trial), 7)), []int{1 + trial/2%3, 9}[trial%2]
		x, centers := naive.Hurt(rng, naive.Kinds[trial/2], 2*regionTreeRows, d, 6, false)
		space, err := NewSpace(p, rows.Dense(slices.Concat(x...), d))
		if err != nil {
			t.Fatal(err)
		}
		s, members := New(space, p, 2, Auto), []int32(nil)
		s.Assign(slices.Concat(centers[:2]...))
		for i, j := range s.Labels {
			if j == 0 {
				members = append(members, int32(i))
			}
		}
		region, a, b := s.Regions([]int32{0}, [][]int32{members}, true)[0], centers[2], centers[3]
		onTree += min(1, len(region.nodes))
		for pass := range 5 {
			got, want := make([]float64, s.Layout.Size), make([]float64, s.Layout.Size)
			for _, i := range members {
				if naive.Dist(x[i], b) < naive.Dist(x[i], a) {
					s.Layout.Add(want, int(i), 1)
				}
			}
			region.Share(got, a, b)
			if !slices.Equal(got, want) {
				t.Fatalf("trial %d, pass %d: %d rows are nearer to the second center, want %d", trial, pass, s.Layout.Count(got), s.Layout.Count(want))
			}
			for c := range a {
				a[c], b[c] = a[c]+(centers[4][c]-a[c])/8, b[c]+(centers[5][c]-b[c])/8
			}
		}
	}
	if onTree == 0 {
		t.Error("no region had a node of the tree")
	}
}
