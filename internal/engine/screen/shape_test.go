package screen

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
	"github.com/kmeans/kmeans/internal/testkit/naive"
)

func TestScoresAndCeilingsEncloseTheDistance(t *testing.T) {
	defer func(s simd.Set) { simd.Active = s }(simd.Active)
	p, rng := pool.New(t.Context(), 1), rand.New(rand.NewPCG(1, 2))
	for _, simd.Active = range simd.Sets() {
		for trial := range 6 * len(naive.Kinds) {
			const n, k = 24, 20
			kind, d := naive.Kinds[trial/6], []int{1, 3, 17, 50, 130}[rng.IntN(5)]
			x, centers := naive.Hurt(rng, kind, n, d, k, trial%2 == 0)
			m := rows.Dense(slices.Concat(x...), d)
			frame := NewFrame(m, simd.Span64(slices.Concat(m.F64, slices.Concat(centers...))).Top)
			frame.near = trial%3 == 2
			panels, f := NewPanels(frame, Sequence(k), simd.MaxPanels, d, trial%3 > 0), &Finder{Rows: m}
			panels.Refresh(p, slices.Concat(centers...), nil)
			all := Count(memory.Make[int32](n), 0, n)
			f.Sweep.Begin(f, panels, Sequence(n), nil, nil, nil)
			f.Sweep.Load(all)
			scores := f.Sweep.Scores(0, all)
			for i := range int32(n) {
				for j := range int32(k) {
					dist, score := math.Sqrt(naive.Dist(x[i], centers[j]))*frame.Scale, max(0, scores[int(i)*simd.Pad(k)+int(j)])
					if low, high := math.Sqrt(float64(score)), float64(f.Sweep.Ceiling(i, j, score)); !(low <= dist && dist < high) {
						t.Fatalf("%s, %s, d = %d, form %d: %v is not between %v and %v", simd.Active.Name, kind, d, trial%3, dist, low, high)
					}
				}
			}
		}
	}
}

func TestTheTriangleBoundIsForTightClusters(t *testing.T) {
	defer func(s simd.Set) { simd.Active = s }(simd.Active)
	simd.Active.Int8Gain = 4 // so that int8 pays for these rows on any processor
	for kind, want := range map[string]bool{"blobs": true, "uniform": false} {
		x, _ := naive.Hurt(rand.New(rand.NewPCG(1, 2)), kind, 500, 100, 20, false)
		if m := rows.Dense(slices.Concat(x...), 100); NewFrame(m, simd.Span64(m.F64).Top).near != want {
			t.Errorf("%s: the triangle bound is taken: %v", kind, !want)
		}
	}
}
