package report

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"testing"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/methods/view"
)

// blobs returns n rows around k centers. Row i belongs to cluster i mod k.
func blobs(n, d, k int) *view.View {
	random := rand.New(rand.NewPCG(uint64(n), uint64(d)))
	in := &view.View{Title: "blobs", Method: "k-means", K: k, Rows: &rows.Matrix{N: n, D: d, F64: make([]float64, 0, n*d)}, Command: "kmeans fit blobs", Version: "1.2.3"}
	for range k {
		center := make([]float64, d)
		for j := range center {
			center[j] = 100 * random.Float64()
		}
		in.Centers = append(in.Centers, center)
	}
	for j := range d {
		in.Columns = append(in.Columns, fmt.Sprint("c", j))
	}
	for i := range n {
		in.Labels = append(in.Labels, int32(i%k))
		for _, v := range in.Centers[i%k] {
			in.Rows.F64 = append(in.Rows.F64, v+4*random.NormFloat64())
		}
	}
	return in
}

// played adds frames in which the centers leave the middle for their places. They are numbered in
// reverse, as a method may do before it sorts its clusters.
func played(in *view.View, steps int) *view.View {
	in.Voronoi = true
	for t := range steps + 1 {
		f := view.Frame{Iteration: t, Objective: math.NaN()}
		for _, center := range slices.Backward(in.Centers) {
			at := slices.Clone(center)
			for j := range at {
				at[j] += (50 - at[j]) * 0.9 * float64(steps-t) / float64(steps)
			}
			f.Centers = append(f.Centers, at)
		}
		in.Frames = append(in.Frames, f)
	}
	return in
}

// everything has each optional part.
func everything() *view.View {
	in := played(blobs(240, 2, 4), 5)
	in.Name = func(i int) string { return fmt.Sprint("item ", i) }
	in.Figures = []view.Figure{{Name: "inertia", Value: 1234.5678}}
	in.Truth = &view.Truth{Column: "kind", Classes: []string{"even", "odd"}, Figures: []view.Figure{{Name: "adjusted Rand index", Value: 0.5}}}
	for i := range in.Labels {
		in.Truth.Labels = append(in.Truth.Labels, int32(i%2))
	}
	for i := range 8 {
		in.Labels[i], in.Rows.F64[2*i] = -1, float64(15*i)
	}
	in.Choice = "The BIC chose 4 clusters."
	in.Criteria = []view.Criterion{
		{Name: "BIC", K: []int{2, 3, 4, 5, 6}, Scores: []float64{900, 700, 410, 430, 460}, LowerIsBetter: true},
		{Name: "silhouette", K: []int{1, 2, 3, 4, 5, 6}, Scores: []float64{math.NaN(), .5, .8, .7, .6, .5}},
	}
	in.Tree = []view.Merge{{Left: 0, Right: 2, Height: 10}, {Left: 1, Right: 3, Height: 25}, {Left: 4, Right: 5, Height: 60}}
	in.LeftOut, in.Warnings = []view.Omission{{What: "Column note", Why: "text"}}, []string{"a warning"}
	return in
}

// texts has items without columns.
func texts() *view.View {
	words := []string{"stone", "stove", "store", "stole", "alarm", "alert", "album", "alarms", "quick", "quack", "quirk", "quiet"}
	in := &view.View{Title: "words", Method: "k-medoids", Distance: "hamming", K: 3, Medoids: []int{0, 4, 8}}
	for i := range words {
		in.Labels = append(in.Labels, int32(i/4))
	}
	in.Name = func(i int) string { return words[i] }
	in.Between = func(i, j int) (differ float64) {
		a, b := fmt.Sprintf("%-6s", words[i]), fmt.Sprintf("%-6s", words[j])
		for at := range a {
			if a[at] != b[at] {
				differ++
			}
		}
		return differ
	}
	return in
}

func written(t *testing.T, in *view.View) []byte {
	t.Helper()
	var out bytes.Buffer
	if err := Write(t.Context(), &out, in); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

// pageData is the part of a page's data that the tests read.
type pageData struct {
	Columns  []struct{ Mean, SD float64 }
	Axes     []struct{ Share float64 }
	Clusters []struct {
		Size             int
		Center, Spread   []float64
		Typical, Unusual []int
	}
	Silhouette struct {
		Mean  float64
		Exact bool
	}
	Player struct {
		Frames []struct {
			Objective float64
			Centers   []float64
		}
	}
	Points [][]any
}

func dataOf(t *testing.T, page []byte) (data pageData) {
	t.Helper()
	if err := json.Unmarshal(regexp.MustCompile(`id="data">(.*)</script>`).FindSubmatch(page)[1], &data); err != nil {
		t.Fatal(err)
	}
	return data
}
