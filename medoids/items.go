package medoids

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"time"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/family/items"
	"github.com/kmeans/kmeans/internal/family/metric"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// maxDistance keeps a weighted sum of distances from overflowing.
const maxDistance = 1e250

// Distance is a way to measure between items.
type Distance[T any] struct {
	// Between returns a number from 0 to 1e250: the same for b and a, and 0 for an item and itself.
	// It is called from several goroutines unless Threads is 1.
	Between func(a, b T) float64
	// Triangle promises that the distance obeys the triangle inequality, to a relative 1e-5. Bounds
	// then skip the calls that cannot matter.
	Triangle bool
	// Chord, with Triangle, is for a distance that obeys the inequality only after a rising function:
	// math.Sqrt for a squared Euclidean or a cosine distance.
	Chord func(distance float64) float64
	// Name is saved with the model, and [LoadItems] refuses a distance that has another.
	Name string
}

// Edit returns the Levenshtein distance: the fewest Unicode code points to insert, delete or replace.
func Edit() Distance[string] {
	return Distance[string]{Between: metric.Edit, Triangle: true, Name: "edit"}
}

// ItemResult is a clustering of items.
type ItemResult[T any] struct {
	Model *ItemModel[T]
	Clustering
}

// FitItems divides any items into k clusters, around medoids or the centers that options.Center
// makes. With fewer than k items that differ each gets a cluster of its own, and a warning says so.
// Canceling the context ends the call with its error.
func FitItems[T any](ctx context.Context, all []T, k int, distance Distance[T], options *ItemOptions[T]) (*ItemResult[T], error) {
	return fitItems(ctx, all, exactly(k), distance, options)
}

func fitItems[T any](ctx context.Context, all []T, k count, distance Distance[T], options *ItemOptions[T]) (*ItemResult[T], error) {
	began, o := time.Now(), cmp.Or(options, &ItemOptions[T]{})
	switch {
	case len(all) == 0:
		return nil, fmt.Errorf("%w: 0 items", kmeans.ErrNoData)
	case len(all) > math.MaxInt32:
		return nil, fmt.Errorf("%d items are too many: the limit is about 2^31", len(all))
	}
	weights := rows.Matrix{N: len(all), Weights: o.Weights}
	if err := cmp.Or(distance.check(), o.check(k, len(all)), weights.CheckWeights()); err != nil {
		return nil, err
	}
	settings := &ItemOptions[*entry[T]]{
		Weights: o.Weights, Start: entries(o.Start, false), Seed: o.Seed, Effort: o.Effort, Restarts: o.Restarts, MaxIter: o.MaxIter,
	}
	if o.Center != nil {
		settings.Center = func(members []*entry[T], weights []float64) *entry[T] {
			return &entry[T]{o.Center(values(members), weights), -1}
		}
	}
	if o.Progress != nil {
		settings.Progress = func(p Progress[*entry[T]]) { o.Progress(Progress[T]{p.Iteration, values(p.Centers), p.Objective}) }
	}
	return measuring(ctx, distance, o.Threads, func(s *items.Space[*entry[T]]) (*ItemResult[T], error) {
		numbered := entries(all, true)
		if s.Kernel = editKernel(all, distance); s.Kernel == nil {
			if err := checkDiagonal(ctx, s, numbered); err != nil {
				return nil, err
			}
		}
		found, centers, err := run(s, numbered, k, settings, "items", began)
		return &ItemResult[T]{&ItemModel[T]{centers: values(centers), distance: distance, column: o.Column}, found}, err
	})
}

// checkDiagonal refuses a distance under which an item is away from itself, as under a similarity.
func checkDiagonal[T any](ctx context.Context, s *items.Space[*entry[T]], all []*entry[T]) error {
	// The root of a float32 rounding error is less than this share of the distances.
	const rounding = 1e-3
	farthest := 0.0 // of the distances seen so far
	for i := 0; i < len(all) && ctx.Err() == nil; i++ {
		own := s.Between(all[i], all[i])
		for other := 0; other < len(all) && own > rounding*farthest && ctx.Err() == nil; other++ {
			farthest = max(farthest, s.Between(all[i], all[other]))
		}
		if own > rounding*farthest {
			return core.BadOptions("the distance between %v and itself is %v, want 0: are these similarities?", all[i], own)
		}
	}
	return nil
}

// editKernel returns the fast form of the distance if its function is still that of [Edit], or else nil.
func editKernel[T any](all []T, d Distance[T]) func(*pool.Pool, []*entry[T]) metric.Floors {
	texts, ok := any(all).([]string)
	if !ok || reflect.ValueOf(d.Between).Pointer() != reflect.ValueOf(metric.Edit).Pointer() ||
		slices.ContainsFunc(texts, func(text string) bool { return len(text) > metric.ShortText }) {
		return nil
	}
	return func(_ *pool.Pool, some []*entry[T]) metric.Floors {
		return metric.NewTexts(any(values(some)).([]string))
	}
}

func (d Distance[T]) check() error {
	switch {
	case d.Between == nil:
		return core.BadOptions("the distance has no function")
	case d.Chord != nil && !d.Triangle:
		return core.BadOptions("the distance has a Chord, which only serves with Triangle")
	}
	return nil
}

// entry is an item with its number, or a center with -1, so that an error can name it.
type entry[T any] struct {
	value  T
	number int
}

func (e *entry[T]) String() string {
	if e.number < 0 {
		return "a center"
	}
	return fmt.Sprint("item ", e.number)
}

func entries[T any](all []T, numbered bool) []*entry[T] {
	if all == nil {
		return nil
	}
	room, out := make([]entry[T], len(all)), make([]*entry[T], len(all))
	for i, v := range all {
		room[i], out[i] = (entry[T]{v, -1}), &room[i]
		if numbered {
			room[i].number = i
		}
	}
	return out
}

func values[T any](all []*entry[T]) []T {
	out := make([]T, len(all))
	for i, e := range all {
		out[i] = e.value
	}
	return out
}

// measuring calls run with a space that ends the work at the first distance out of range.
func measuring[T, R any](ctx context.Context, d Distance[T], threads int, run func(*items.Space[*entry[T]]) (R, error)) (none R, err error) {
	inner, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	p := pool.New(inner, threads)
	defer p.Close()
	between := func(a, b *entry[T]) float64 {
		v := d.Between(a.value, b.value)
		if v >= 0 && v <= maxDistance {
			return v
		}
		fail(fmt.Errorf("the distance between %v and %v is %v, want a number from 0 to %g", a, b, v, maxDistance))
		return 0
	}
	result, err := run(items.Space[*entry[T]]{Between: between, Bounded: d.Triangle, Chord: d.Chord}.On(p))
	if err := cmp.Or(ctx.Err(), context.Cause(inner), err); err != nil {
		return none, err
	}
	return result, nil
}

// ItemModel is the centers of a clustering of items, with its distance. It comes from [FitItems] or
// [LoadItems]. It is safe for concurrent use if the distance is.
type ItemModel[T any] struct {
	centers  []T
	distance Distance[T]
	column   string
	threads  int
}

type itemParams[T any] struct {
	Distance string `json:"distance"`
	Items    []T    `json:"items"`
}

// K is the number of centers.
func (m *ItemModel[T]) K() int { return len(m.centers) }

// Centers returns the centers. What they point to must not be changed.
func (m *ItemModel[T]) Centers() []T { return slices.Clone(m.centers) }

// Column is the Column of the fit's options.
func (m *ItemModel[T]) Column() string { return m.column }

// WithThreads returns the same model, using at most n threads in each call. The default, or 0, is all cores.
func (m *ItemModel[T]) WithThreads(n int) *ItemModel[T] {
	limited := *m
	limited.threads = min(n, core.MaxThreads)
	return &limited
}

// Predict returns the nearest center of each item. A tie goes to the lowest.
func (m *ItemModel[T]) Predict(ctx context.Context, all []T) ([]int32, error) {
	return applyItems(ctx, m, all, (*items.Space[*entry[T]]).Predict)
}

// Transform returns the distance from each item to each center.
func (m *ItemModel[T]) Transform(ctx context.Context, all []T) ([][]float64, error) {
	return applyItems(ctx, m, all, (*items.Space[*entry[T]]).Transform)
}

func applyItems[T, R any](ctx context.Context, m *ItemModel[T], all []T, run func(s *items.Space[*entry[T]], all, centers []*entry[T]) R) (none R, err error) {
	if m.K() == 0 {
		return none, core.ErrEmpty
	}
	return measuring(ctx, m.distance, m.threads, func(s *items.Space[*entry[T]]) (R, error) {
		return run(s, entries(all, true), entries(m.centers, false)), nil
	})
}

// MarshalJSON writes the model file, with the centers as encoding/json writes them. Of the distance
// it has only the name.
func (m ItemModel[T]) MarshalJSON() ([]byte, error) {
	if m.K() == 0 {
		return nil, core.ErrEmpty
	}
	header := core.Model{Kind: medoidsKind}
	if m.column != "" {
		header.Columns = []string{m.column}
	}
	return header.Encode(itemParams[T]{m.distance.Name, m.centers})
}

// LoadItems reads the model file of [FitItems]. A function cannot be saved, so it takes the distance again.
func LoadItems[T any](data []byte, distance Distance[T]) (*ItemModel[T], error) {
	var p itemParams[T]
	header, err := core.Decode(data, medoidsKind, &p)
	switch err = cmp.Or(distance.check(), err); {
	case err != nil:
		return nil, err
	case len(p.Items) == 0:
		return nil, errors.New("the model has no items: it is damaged, or is for rows of numbers")
	case p.Distance != distance.Name:
		return nil, fmt.Errorf("the model's distance is named %q, and the one given %q", p.Distance, distance.Name)
	case len(header.Columns) > 1:
		return nil, fmt.Errorf("damaged model file: it names %d columns for its items", len(header.Columns))
	}
	m := &ItemModel[T]{centers: p.Items, distance: distance}
	if len(header.Columns) == 1 {
		m.column = header.Columns[0]
	}
	return m, nil
}
