package choose

import (
	"math"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/reshape"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/measure"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// All clusterings of a space are scored by one judge, on the same rows, so that their scores compare.

// Score is how a clustering with K clusters did.
type Score struct {
	K                                  int
	Inertia                            float64
	BIC, AIC, MDL, CH, Silhouette, CCC float64
	Stability                          float64
}

// Of returns the score by a criterion other than Auto.
func (s Score) Of(c Criterion) float64 {
	return [...]float64{BIC: s.BIC, AIC: s.AIC, MDL: s.MDL, CH: s.CH, Silhouette: s.Silhouette, CCC: s.CCC, Stability: s.Silhouette * s.Stability}[c]
}

// The silhouette is that of so many rows, and needs some of them in each cluster.
const (
	silhouetteRows = 2048
	// MostSilhouette is the highest k that has a silhouette where there are more rows than that.
	MostSilhouette = silhouetteRows / 4
)

// HasSilhouette reports whether the sample of n rows is enough for k clusters.
func HasSilhouette(k, n int) bool { return k <= MostSilhouette || n <= silhouetteRows }

// judge scores the clusterings of one space.
type judge struct {
	measure.Whole
	unit   float64 // rows for each unit of weight
	pool   *pool.Pool
	sample *rows.Matrix
	pairs  *measure.Pairs // nil without silhouettes
	rows   int            // that the sample was drawn from
}

// count returns the rows of positive weight, and their number where one of weight w counts as
// max(w, 1), as it does in the score package.
func count(m *rows.Matrix) (positive int, n float64) {
	for i := range m.N {
		memory.Pace(i)
		if w := m.Weight(i); w > 0 {
			positive, n = positive+1, n+max(w, 1)
		}
	}
	return positive, n
}

// newJudge returns the judge of a space that stands for n rows. Constant columns do not count.
func newJudge(space *assign.Space, p *pool.Pool, n float64) *judge {
	mean, weight := lloyd.Mean(p, space)
	squares := make([]float64, space.D)
	for lo := 0; lo < space.N && p.Err() == nil; lo += space.Step() {
		addSquares(squares, space.Matrix, screen.Count(make([]int32, space.Step()), lo, min(space.N, lo+space.Step())), mean)
	}
	j := &judge{unit: n / weight, pool: p}
	j.N, j.Spreads, j.Inertia = n, measure.Spreads(squares), float64(j.unit*lloyd.Inertia(p, space.Matrix, mean, nil))
	j.D = float64(max(1, len(j.Spreads)))
	return j
}

// addSquares adds, column by column, the weighted squares of the listed rows around a center.
func addSquares(squares []float64, m *rows.Matrix, list []int32, center []float64) {
	buf := make([]float64, m.D)
	for _, i := range list {
		w := m.Weight(int(i))
		for c, v := range m.Row(int(i), buf) {
			v -= center[c]
			squares[c] += float64(w * v * v)
		}
	}
}

// addSilhouettes makes the scores have them. The sample is the same for every seed, or close calls would hang on it.
func (j *judge) addSilhouettes(space *assign.Space) {
	j.sample, j.rows = seed.Sample(space, silhouetteRows, seed.Stream(0, silhouetteStream)).Matrix, space.N
	j.sample = spelled(j.sample)
	j.pairs = measure.NewPairs(j.pool, j.sample)
}

// spelled returns the rows in dense form, with their weights.
func spelled(m *rows.Matrix) *rows.Matrix {
	if !m.IsSparse() {
		return m
	}
	dense := m.Spell(screen.Sequence(m.N))
	dense.Weights = m.Weights
	return dense
}

func (j *judge) score(centers, weights []float64, inertia float64) Score {
	k := len(weights)
	sizes, scaled := make([]float64, k), float64(j.unit*inertia)
	for c, w := range weights {
		sizes[c] = j.unit * w
	}
	s := Score{K: k, Inertia: inertia, CH: j.CH(k, scaled), CCC: j.CCC(k, scaled), Silhouette: math.NaN()}
	s.BIC, s.AIC, s.MDL = j.Information(sizes, scaled)
	if j.pairs != nil && HasSilhouette(k, j.rows) && float64(k) < j.N {
		labels := make([]int32, j.sample.N)
		if screen.NewPredictor(centers, j.sample.D).Predict(j.pool, j.sample, labels) == nil {
			s.Silhouette = j.pairs.Silhouette(labels, k)
		}
	}
	return s
}

// favors is the local test of X-means: whether a region's rows, which have the given inertia, score
// better as two clusters than as one. Criteria that have no score for one cluster leave it to BIC.
func (j *judge) favors(c Criterion, h reshape.Halves, inertia float64) bool {
	a, b := float64(j.unit*h.Weights[0]), float64(j.unit*h.Weights[1])
	region := measure.Whole{N: a + b, D: j.D}
	var one, two Score
	one.BIC, one.AIC, one.MDL = region.Information([]float64{a + b}, j.unit*inertia)
	two.BIC, two.AIC, two.MDL = region.Information([]float64{a, b}, j.unit*max(0, inertia-h.Gain))
	if c != AIC && c != MDL {
		c = BIC
	}
	return two.Of(c) > one.Of(c)
}
