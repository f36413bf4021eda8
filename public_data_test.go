package kmeans_test

import (
	"math"
	"slices"
	"testing"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/internal/testkit/naive"
	"github.com/kmeans/kmeans/internal/testkit/testenv"
)

func readRows(t *testing.T, path string) (x [][]float64) {
	t.Helper()
	file, err := table.Read(t.Context(), path, table.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	m := rows.Matrix{N: file.N, D: file.D, F32: file.F32, F64: file.F64}
	for i := range m.N {
		x = append(x, slices.Clone(m.Row(i, make([]float64, m.D))))
	}
	return x
}

func publicRows(t *testing.T, name string) [][]float64 {
	t.Helper()
	return readRows(t, testenv.Path(t, name))
}

func TestTheOptimaOfIris(t *testing.T) {
	data := kmeans.Rows(readRows(t, "examples/iris.csv"))
	for k, want := range map[int]float64{2: 152.3480, 3: 78.8514, 4: 57.2285, 5: 46.4462} {
		for _, o := range []kmeans.Options{{}, {Seed: 1}, {Effort: kmeans.EffortQuick, Restarts: 100}} {
			if got := fit(t, data, k, &o).Inertia; math.Abs(got-want) > 5e-5 {
				t.Errorf("k = %d, %+v: inertia %v, want %v", k, o, got, want)
			}
		}
	}
}

// The iterations and the distances are those of Table 2 in Elkan (2003).
func TestElkansTable(t *testing.T) {
	data := kmeans.Rows(naive.Singles(publicRows(t, "large/mnist-train-images-idx3-ubyte.gz")))
	for _, c := range []struct {
		k, iterations      int
		inertia, distances float64
	}{{3, 63, 1.831400634e11, 1.625e6}, {20, 60, 1.377196483e11, 7.396e6}, {100, 165, 1.101347198e11, 3.055e7}} {
		res := fit(t, data, c.k, &kmeans.Options{Init: kmeans.InitFurthest, Algorithm: kmeans.AlgorithmElkan})
		if res.Iterations != c.iterations || math.Abs(res.Inertia-c.inertia) > 50 || float64(res.Stats.Distances) > 1.1*c.distances {
			t.Errorf("%d iterations, inertia %v, %d distances; want %+v", res.Iterations, res.Inertia, res.Stats.Distances, c)
		}
	}
}

// The limits are the mean inertias of bkmeans.
func TestTheDefaultIsAsGoodAsBreathingKMeans(t *testing.T) {
	for name, limit := range map[string]float64{"large/u1060.txt": 9.747309e7 * 1.0155, "large/pcb3038.txt": 4.79641e7 * 1.0172} {
		data, mean := kmeans.Rows(publicRows(t, name)), 0.0
		for seed := range uint64(5) {
			mean += fit(t, data, 100, &kmeans.Options{Seed: seed}).Inertia / 5
		}
		if mean > limit {
			t.Errorf("%s: mean inertia %v, want at most %v", name, mean, limit)
		}
	}
}

func TestTheDefaultFindsEveryTrueCluster(t *testing.T) {
	for _, name := range []string{"a1", "a2", "a3", "s1", "s2", "s3", "s4", "unbalance", "birch1", "birch2"} {
		x, classes := publicRows(t, "labelled/"+name+".txt"), []int32(nil)
		for _, class := range publicRows(t, "labelled/"+name+".labels") {
			classes = append(classes, int32(class[0])-1)
		}
		k := int(slices.Max(classes)) + 1
		means := naive.Means(x, nil, classes, k)
		for seed := range uint64(4) {
			nearest := naive.Labels(means, fit(t, kmeans.Rows(x), k, &kmeans.Options{Seed: seed}).Model.Centers())
			slices.Sort(nearest)
			if len(slices.Compact(nearest)) != k {
				t.Errorf("%s, seed %d: two classes share a center", name, seed)
			}
		}
	}
}
