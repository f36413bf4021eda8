package main

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"github.com/spf13/pflag"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/memory"
	"github.com/kmeans/kmeans/internal/report"
	"github.com/kmeans/kmeans/internal/rows"
	"github.com/kmeans/kmeans/internal/table"
)

// methods is the values of --method, the default first. Each family is defined in a file of its own.
var methods = slices.Concat(
	[]*method{kmeansMethod, xmeansMethod, bisectingMethod, lbgMethod, isodataMethod},
	streamMethods, medoidsMethods, softMethods,
	[]*method{kernelMethod, linkageMethod, hmmMethod},
)

// method is one way to cluster.
type method struct {
	name  string // as --method takes it
	title string // as a reader says it
	about string // one line for the help

	// accepts lists the flags of sharedFlags that it honors. The others are refused, with the reason
	// in refuses where the plain one would puzzle.
	accepts   []string
	refuses   map[string]string
	distances []string // the values of --distance, the default first; "lp:P" stands for "lp:" and a parameter
	choosesK  bool     // it takes a range for -k, or none

	// setup declares the method's own flags, and returns what reads them. Methods that declare the
	// same name share the flag, with the first one's help.
	setup func(own *pflag.FlagSet) fitter

	// kind is the "kind" of its model files, and load opens one for predict. Of the methods that
	// share a kind, one sets them.
	kind string
	load func(data []byte) (*predictor, error)
}

// fitter runs a method.
type fitter interface {
	// plan runs before the table is read. It refuses flags that cannot work together, and may add
	// to the job's outputs and change how its table is read.
	plan(j *job) error
	fit(ctx context.Context, j *job) (*outcome, error)
}

// outcome is a method's result: all that the summary, the JSON, the files and the report know of it.
// What a method does not have stays nil or empty.
type outcome struct {
	assignment
	centers [][]float64 // in the input's units
	points  rows.Points // those of k-means, from which narrow makes the centers of sparse rows
	model   json.Marshaler

	objective     float64 // what the method minimized
	objectiveName string  // "" when that is the inertia
	// explained returns the share of the variance around the rows' mean that lies between the clusters.
	explained func(ctx context.Context, mean kmeans.Data) float64

	ownScales bool // it fits a spread for each column, so no column decides by its units

	iterations int
	converged  bool
	stop       string
	warnings   []string
	notes      []string       // sentences for the summary
	more       map[string]any // JSON fields of its own

	algorithm, simd string
	distances       int64
	seeding         time.Duration

	// describe completes the report with what only the method knows, such as a tree.
	describe func(in *report.Input)
}

// assignment is the cluster of every used row, from fit or from predict.
type assignment struct {
	k       int
	labels  []int32       // -1 for a row in no cluster
	names   []string      // of the clusters, where they have some
	inertia float64       // NaN where it has no meaning
	added   []table.Added // columns for -o, after "cluster"
}

// predictor is a loaded model.
type predictor struct {
	columns []string // nil if the model has no names
	width   int
	fills   bool    // it replaces missing values
	paged   *paging // nil unless it can keep to --memory

	// plan, if set, changes how the table is read.
	plan    func(read *table.Options)
	predict func(ctx context.Context, t *table.Table, threads int) (*assignment, error)
	// memberships, if set, is how much each row belongs to each cluster.
	memberships func(ctx context.Context, t *table.Table, threads int) ([][]float64, error)
	// score, if set, sums the rows' costs under distance, in a second pass that runs only when it will be shown.
	distance kmeans.Distance
	score    func(ctx context.Context, t *table.Table, threads int) (float64, error)
}

// methodNames lists the methods that pass a test.
func methodNames(test func(*method) bool) []string {
	var names []string
	for _, m := range methods {
		if test(m) {
			names = append(names, m.name)
		}
	}
	return names
}

func findMethod(name string) (*method, error) {
	if i := slices.IndexFunc(methods, func(m *method) bool { return m.name == name }); i >= 0 {
		return methods[i], nil
	}
	return nil, usagef("unknown --method %q: use %s", name, list(methodNames(func(*method) bool { return true }), "or"))
}

// totals returns the number of rows in each cluster and their weight.
func (a *assignment) totals(rowWeights []float64) (sizes []int, weights []float64) {
	sizes, weights = make([]int, a.k), make([]float64, a.k)
	for i, c := range a.labels {
		if memory.Pace(i); c < 0 {
			continue
		}
		sizes[c]++
		if rowWeights == nil {
			weights[c]++
		} else {
			weights[c] += rowWeights[i]
		}
	}
	return sizes, weights
}
