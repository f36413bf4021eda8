package segment

import (
	"context"
	"slices"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/mixed"
	"github.com/kmeans/kmeans/internal/explain"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// These types write the JSON that the command does.
type (
	// Segment is what one cluster is. It has a Name, so many Rows and a Share of the weight. Traits are sentences on
	// the clustered columns, and Findings on the others. Its Rule picks it out, and its Profile is by column.
	// Typical has the IDs or names of the rows nearest to its center, and TypicalRows their indexes.
	// Trust puts its Stability in a word, beside its Silhouette. MarshalJSON writes null for NaN.
	Segment = explain.Segment
	// Rule picks out a segment by at most three Conditions, which Text spells out, with some Precision and Recall.
	Rule = explain.Rule
	// Condition tests a Column. Op is "<", ">=", "is", "is not", "has" or "lacks". Value is a float64 for
	// numbers, and otherwise a string.
	Condition = explain.Condition
	// Profile is a segment's Own summary of a column, beside that of All the rows. Kind is "number", "date",
	// "category" or "text", and Clustered is false for a column that was left out. MarshalJSON writes dates as dates.
	Profile = explain.Profile
	// Summary has Q1, Median, Q3 and Mean for numbers, or for dates as days since 1970, and Shares for
	// categories or words. Missing is the share of gaps.
	Summary = explain.Summary
	// Drift compares new rows with those of the fit: the segments' Shares and FittedShares, the count of
	// Outliers, and the Columns that have shifted, with Warnings that say how.
	Drift = explain.Drift
)

// Names returns the name of each segment, or nil for a model that was saved without an explanation.
func (m *Model) Names() []string {
	if b := core.Inside(m).Baseline; b != nil {
		return slices.Clone(b.Names)
	}
	return nil
}

// means returns the model of the prepared rows, or nil if it is not that of k-means.
func (m *Model) means() *kmeans.Model {
	var clusters any = core.Inside(m).Clusters
	if loaded, ok := clusters.(interface{ Unwrap() any }); ok {
		clusters = loaded.Unwrap()
	}
	means, _ := clusters.(*kmeans.Model)
	return means
}

// distances returns each row's to its own center, or nil for a model that has no means.
func (m *Model) distances(ctx context.Context, data kmeans.Data, labels []int32) ([]float64, error) {
	means := m.means()
	if means == nil {
		return nil, nil
	}
	distances := make([]float64, len(labels))
	return distances, core.Inside(means).Own(ctx, core.Data(data), labels, distances)
}

// explain describes the segments, and gives the model its baseline.
func (res *Result) explain(ctx context.Context, o *Options, t *mixed.Table, data kmeans.Data) (err error) {
	m := res.Model
	if res.Distances, err = m.distances(ctx, data, res.Labels); err != nil {
		return err
	}
	in := explain.Input{Table: t, Preparation: core.Inside(m).Preparation, K: m.K(), Labels: res.Labels, Distances: res.Distances, Names: o.Names}
	if o.Start != nil {
		in.Earlier = o.Start.Names()
	}
	e, err := core.Inside(m.means().WithThreads(o.Threads)).Explain(ctx, core.Data(data), in)
	if err != nil {
		return err
	}
	res.Segments, res.Structure, core.Inside(m).Baseline = e.Segments, e.Structure.String(), e.Baseline
	return nil
}

// compare judges the labeled rows of a table against the fit.
func (p *Prediction) compare(ctx context.Context, workers *pool.Pool, m *Model, t *mixed.Table, data kmeans.Data) (err error) {
	inside := core.Inside(m)
	if p.Distances, err = m.distances(ctx, data, p.Labels); err != nil || inside.Baseline == nil {
		return err
	}
	readings, err := inside.Preparation.Read(t)
	if err != nil {
		return err
	}
	p.Drift = inside.Baseline.Compare(workers, readings, p.Labels, p.Distances)
	return workers.Err()
}
