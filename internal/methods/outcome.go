package methods

import (
	"context"
	"encoding/json"
	"math"
	"time"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/methods/view"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// MostListed is the most clusters that a note or a summary lists one by one.
const MostListed = 50

// Assignment is the cluster of every row, from a fit or from a model.
type Assignment struct {
	K      int
	Labels []int32   // -1 for a row in no cluster
	Names  []string  // of the clusters, where they have some
	Loads  []float64 // of the clusters, where the rows have some
	Added  []Column  // more that is known of each row
	Titles []string  // the names that an explanation gave them, which stand beside their numbers

	Inertia       float64 // NaN where it has no meaning
	Objective     float64 // what the method minimizes
	ObjectiveName string  // "" where that is the inertia
}

// Column is a number for each row: either Labels or Values.
type Column struct {
	Name   string
	Labels []int32
	Names  []string // of the labels, if they have some
	Values []float64
}

// Totals returns the number of rows in each cluster and their weight.
func (a *Assignment) Totals(rowWeights []float64) (sizes []int, weights []float64) {
	return core.Totals(a.Labels, rowWeights, a.K)
}

// Unlabeled counts the rows in no cluster.
func (a *Assignment) Unlabeled() (n int) {
	for i, label := range a.Labels {
		memory.Pace(i)
		if label < 0 {
			n++
		}
	}
	return n
}

// Outcome is a method's result: all that a front shows of it. What a method does not have stays empty.
type Outcome struct {
	Assignment
	Centers rows.Points // in the input's units
	Weights []float64   // of the clusters, where the method has them exactly
	Medoids []int       // the row at each center
	Model   json.Marshaler
	File    json.Marshaler // the model, or one that can also go on learning
	Choice  *Choice        // why this k

	Iterations int
	Converged  bool
	Stop       string
	Warnings   []string
	Notes      []string       // sentences for the summary
	Details    map[string]any // JSON fields of its own

	Algorithm, SIMD string
	Distances       int64
	Seeding         time.Duration

	OwnScales  bool // it fits a spread for each column, so no column decides by its units
	Directions bool // the centers are the directions of the rows as they came

	// explained returns the share of the variance around the rows' mean that lies between the clusters.
	explained func(ctx context.Context, mean kmeans.Data) float64
	// describers complete a view with what only the method knows, such as a tree.
	describers []func(v *view.View)
}

// savable is what every model can do.
type savable interface {
	json.Marshaler
	K() int
}

// newOutcome returns the part of an outcome that every method has.
func newOutcome(model savable, labels []int32, iterations int, stop kmeans.Stop, warnings []string) *Outcome {
	return &Outcome{
		Assignment: Assignment{K: model.K(), Labels: labels, Inertia: math.NaN()}, Model: model, File: model, Details: map[string]any{},
		Iterations: iterations, Converged: stop != kmeans.StopMaxIter && stop != kmeans.StopApproximate, Stop: stop.String(), Warnings: warnings,
	}
}

func (o *Outcome) describe(more func(v *view.View)) { o.describers = append(o.describers, more) }

func (o *Outcome) note(sentence string) { o.Notes = append(o.Notes, sentence) }

// Finite is a number that JSON writes as null unless it is finite.
func Finite(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}
