package methods

import (
	"context"

	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/explain"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// OwnDistances returns each row's distance to its own center, or nil for a model that has no centers.
func (a *Assignment) OwnDistances(ctx context.Context, model any, in *Input, threads int) ([]float64, error) {
	ruler := RulerOf(model, threads)
	if ruler == nil {
		return nil, nil
	}
	distances := memory.Array[float64](in.Matrix().Store, in.Len())
	return distances, ruler.Own(ctx, core.Data(in.Data), a.Labels, distances)
}

// Explain says what each cluster is, and has the model's file keep the baseline. in has the table and the names.
func (e *Examined) Explain(ctx context.Context, in explain.Input) (err error) {
	r := e.Request
	in.K, in.Labels, in.Number = e.K, e.Labels, func(i int) int { return r.inputRow(i) + 1 }
	if e.Names != nil {
		in.Earlier = e.Names
	}
	if in.Distances, err = e.OwnDistances(ctx, e.Model, &r.Input, r.Threads); err != nil {
		return err
	}
	scaling := *e.scaling()
	scaling.Threads = r.Threads
	if e.Explanation, err = scaling.Explain(ctx, core.Data(r.Data), in); err != nil {
		return err
	}
	e.Titles, e.File = e.Explanation.Baseline.Names, core.Explained{Model: e.File, Baseline: e.Explanation.Baseline}
	return nil
}

// TrustCaveat is a sentence for a method whose clusters k-means cannot be expected to find again, and otherwise "".
func (e *Examined) TrustCaveat() string {
	if means := e.scaling().Means; means != nil && !means.Distance.Diverges {
		return ""
	}
	return "Stability is measured by fitting k-means again, so clusters that are not round may score lower than they deserve."
}
