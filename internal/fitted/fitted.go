// Package fitted holds what the public packages do alike: checking options, preparing rows,
// checking a model file's rows, and numbering clusters.
package fitted

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/bridge"
	"github.com/kmeans/kmeans/internal/envelope"
	"github.com/kmeans/kmeans/internal/pool"
	"github.com/kmeans/kmeans/internal/prepare"
	"github.com/kmeans/kmeans/internal/rows"
)

// MaxThreads is the most threads that a call takes.
const MaxThreads = 4096

// ErrEmpty is the error of a zero model.
var ErrEmpty = errors.New("the model is empty: fit or load one")

// Count is an option that counts something, and is 0 when it is not set.
type Count struct {
	What        string
	Value, Most int
}

// CheckCounts refuses counts and a number of threads that are out of range.
func CheckCounts(threads int, counts ...Count) error {
	for _, c := range append(counts, Count{"threads", threads, MaxThreads}) {
		if c.Value < 0 {
			return bridge.BadOptions("the number of %s is %d, want at least 1", c.What, c.Value)
		} else if c.Value > c.Most {
			return bridge.BadOptions("the number of %s is %d, want 1 to %d", c.What, c.Value, c.Most)
		}
	}
	return nil
}

// CheckRuns is CheckCounts for the cap on iterations and the restarts.
func CheckRuns(threads, iterations, restarts int) error {
	return CheckCounts(threads, Count{"iterations", iterations, math.MaxInt}, Count{"restarts", restarts, math.MaxInt})
}

// Input is what a model knows of the rows that it takes.
type Input struct {
	envelope.Header
	Width, Threads int
}

// Prepare checks and scales the rows of a fit for k clusters, and completes in, which has its Kind.
func (in *Input) Prepare(p *pool.Pool, data bridge.Data, k int, scale prepare.Scale, fill bool) (*rows.Matrix, error) {
	if _, err := scale.MarshalText(); err != nil {
		return nil, bridge.BadOptions("%v", err)
	}
	raw, err := data.Matrix()
	if err != nil {
		return nil, err
	}
	const copies = 8 // the centers, their sums, the model and its file, with their garbage
	if err := cmp.Or(bridge.CheckK(k, raw.N), bridge.CheckRoom(k, raw.D, copies, 0)); err != nil {
		return nil, err
	}
	in.Columns, in.Width = slices.Clone(data.Columns()), raw.D
	if in.Header.Prepare, err = prepare.Fit(p, raw, scale, fill); err != nil {
		return nil, err
	}
	x, err := in.apply(p, raw)
	if err != nil {
		return nil, err
	}
	return x, x.CheckApart(p, k)
}

func (in *Input) apply(p *pool.Pool, raw *rows.Matrix) (*rows.Matrix, error) {
	x, err := in.Header.Prepare.Apply(p, raw)
	if err == nil {
		_, err = x.Span(p)
	}
	return x, err
}

// Predict has label fill in the labels of the prepared and checked rows of data.
func (in *Input) Predict(ctx context.Context, data bridge.Data, label func(*pool.Pool, *rows.Matrix, []int32) error) ([]int32, error) {
	raw, err := data.Rows()
	switch {
	case err != nil:
		return nil, err
	case in.Width == 0:
		return nil, ErrEmpty
	case raw.N == 0:
		return []int32{}, nil
	case raw.D != in.Width:
		return nil, &rows.WidthError{What: "row", Got: raw.D, Want: in.Width}
	}
	p := pool.New(ctx, min(in.Threads, MaxThreads))
	defer p.Close()
	x, err := in.apply(p, &raw)
	if err != nil {
		return nil, err
	}
	labels := make([]int32, x.N)
	if err := cmp.Or(label(p, x, labels), p.Err()); err != nil {
		return nil, err
	}
	return labels, nil
}

// Load checks the points of a model file against each other and its header.
func Load(header envelope.Header, what string, points [][]float64) (Input, error) {
	if len(points) == 0 || len(points[0]) == 0 {
		return Input{}, fmt.Errorf("it has no %s", what)
	}
	width := len(points[0])
	for j, point := range points {
		if len(point) != width {
			return Input{}, &rows.WidthError{What: what, Row: j, Got: len(point), Want: width}
		}
		if err := rows.CheckRow(what, j, point); err != nil {
			return Input{}, err
		}
	}
	if header.Columns != nil && len(header.Columns) != width {
		return Input{}, fmt.Errorf("it names %d columns, and a %s has %d", len(header.Columns), what, width)
	}
	return Input{Header: header, Width: width}, header.Prepare.Check(width)
}

// Totals returns the number of items in each of k clusters, and their weight. Nil weights are all 1.
func Totals(labels []int32, weights []float64, k int) (sizes []int, totals []float64) {
	sizes, totals = make([]int, k), make([]float64, k)
	for i, c := range labels {
		sizes[c]++
		if weights == nil {
			totals[c]++
		} else {
			totals[c] += weights[i]
		}
	}
	return sizes, totals
}

// Order lists the clusters that have weight: the heaviest first, and among equals the one that has
// the earliest item.
func Order(labels []int32, weights []float64, k int) []int32 {
	_, totals := Totals(labels, weights, k)
	order, seen := make([]int32, 0, k), make([]bool, k)
	for _, c := range labels {
		if !seen[c] && totals[c] > 0 {
			seen[c], order = true, append(order, c)
		}
	}
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(totals[b], totals[a]) })
	return order
}

// Renumber gives each label its place in order, which lists some of k clusters.
func Renumber(labels, order []int32, k int) {
	place := make([]int32, k)
	for p, c := range order {
		place[c] = int32(p)
	}
	for i, c := range labels {
		labels[i] = place[c]
	}
}

// Pick returns the listed elements.
func Pick[T any](all []T, list []int32) []T {
	out := make([]T, len(list))
	for p, i := range list {
		out[p] = all[i]
	}
	return out
}

// CheckStart refuses starting labels that do not suit n items and k clusters. Nil is no start.
func CheckStart(start []int32, n, k int) error {
	if start != nil && len(start) != n {
		return bridge.BadOptions("the start has %d labels, want %d", len(start), n)
	}
	if i := slices.IndexFunc(start, func(c int32) bool { return c < 0 || int(c) >= k }); i >= 0 {
		return bridge.BadOptions("label %d of the start is %d, want 0 to %d", i, start[i], k-1)
	}
	return nil
}

// Refill gives each empty cluster, lowest first, the item of highest cost whose cluster keeps another.
func Refill(labels []int32, costs []float64, k int) {
	sizes, _ := Totals(labels, nil, k)
	for c := range sizes {
		if sizes[c] > 0 {
			continue
		}
		worst := -1
		for i, cost := range costs {
			if sizes[labels[i]] > 1 && (worst < 0 || cost > costs[worst]) {
				worst = i
			}
		}
		if worst >= 0 {
			sizes[labels[worst]]--
			labels[worst], sizes[c] = int32(c), 1
		}
	}
}
