package hmm

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/modelbased"
)

const (
	defaultStates   = 4
	mostStates      = 256
	defaultRestarts = 4
	// The first start has spare clusters, as the random ones do.
	mostSpare, leastSequences = 8, 4
	// prior is added to every count. It shrinks with the weights where their mean is below 1.
	prior = 0.01
	// The profiles of all sequences share profileValues, with leastBins to mostBins for each.
	profileValues       = 1 << 24
	leastBins, mostBins = 64, 1024
)

// Options are the settings of a fit. A field that is zero is not set, and nil means all defaults.
type Options struct {
	// States is the number of hidden states in each model, up to 256. The default is 4.
	States int
	// Restarts is the number of starts. The default is 4. The first is k-means on the rates of the symbols
	// and of their pairs, and the rest are random.
	Restarts int

	// These are as in [modelbased.Options].
	Weights  []float64
	Seed     uint64
	MaxIter  int
	Threads  int
	Progress func(iteration int)
}

// Result is a clustering. Its labels are what Model.Predict gives for the same sequences.
type Result struct {
	Model         *Model
	Labels        []int32   // the cluster of each sequence, numbered by falling weight; -1 for an empty one
	Sizes         []int     // the sequences in each cluster
	Weights       []float64 // their weight
	LogLikelihood float64   // the weighted sum over the sequences, each under its cluster's model
	Iterations    int
	Stop          kmeans.Stop
	Warnings      []string
}

// Fit divides the sequences into k clusters. They may differ in length, and an empty one is in no
// cluster. The errors are those of [kmeans.Fit].
func Fit(ctx context.Context, sequences [][]string, k int, options *Options) (*Result, error) {
	var o Options
	if options != nil {
		o = *options
	}
	if err := cmp.Or(core.CheckCount("states", o.States, mostStates), core.CheckRuns(o.Threads, 0, 0),
		(&rows.Matrix{N: len(sequences), Weights: o.Weights}).CheckWeights()); err != nil {
		return nil, err
	}
	m := &Model{numbers: map[string]int32{}}
	core.Inside(m).Kind = kind
	for i, sequence := range sequences {
		if o.Weights == nil || o.Weights[i] > 0 {
			for _, symbol := range sequence {
				m.numbers[symbol] = 0
			}
		}
	}
	if m.symbols = slices.Sorted(maps.Keys(m.numbers)); len(m.symbols) == 0 {
		return nil, fmt.Errorf("%w: no sequence has a symbol", kmeans.ErrNoData)
	}
	if err := m.number(); err != nil {
		return nil, err
	}
	items, places := m.encode(sequences)
	if err := core.CheckK(k, len(items)); err != nil {
		return nil, err
	}

	f := family{states: cmp.Or(o.States, defaultStates), symbols: len(m.symbols), prior: prior}
	search := &modelbased.Options{
		Restarts: cmp.Or(o.Restarts, defaultRestarts), LogLikelihood: true,
		Seed: o.Seed, MaxIter: o.MaxIter, Threads: o.Threads, Progress: o.Progress,
	}
	if o.Weights != nil {
		search.Weights = core.Pick(o.Weights, places)
		f.prior *= min(1, max(leastChance, floats.Sum(search.Weights)/float64(len(items))))
	}
	start, err := kmeans.Fit(ctx, profiles(items, f.symbols).WithWeights(search.Weights), max(k, min(k+min(k, mostSpare), len(items)/leastSequences)),
		&kmeans.Options{Effort: kmeans.EffortNormal, Seed: o.Seed, Threads: o.Threads})
	if err != nil {
		return nil, err
	}
	search.Start = start.Labels
	found, err := modelbased.Fit(ctx, f, items, k, search)
	if err != nil {
		return nil, err
	}
	m.chains = found.Model.Models()
	return &Result{
		Model: m, Labels: spread(found.Labels, places, len(sequences)), Sizes: found.Sizes, Weights: found.Weights,
		LogLikelihood: found.Score, Iterations: found.Iterations, Stop: found.Stop, Warnings: found.Warnings,
	}, nil
}

// profiles returns for each sequence the square roots of the shares that its symbols have, and then
// its pairs of symbols, so that distances are Hellinger's. Where there are too many they are hashed.
func profiles(items [][]int32, symbols int) kmeans.Data {
	room := min(mostBins, max(leastBins, profileValues/len(items)))
	singles := min(symbols, room/2)
	pairs := min(room-singles, singles*singles)
	bin := func(key, keys uint64, bins int) uint64 {
		if keys > uint64(bins) {
			key = key * 0x9e3779b97f4a7c15 >> 32 // Fibonacci hashing
		}
		return key % uint64(bins)
	}
	width, n := singles+pairs, uint64(symbols)
	flat := make([]float32, len(items)*width)
	for i, sequence := range items {
		row := flat[i*width:][:width]
		for t, symbol := range sequence {
			row[bin(uint64(symbol), n, singles)]++
			if t > 0 {
				row[singles:][bin(uint64(sequence[t-1])*n+uint64(symbol), n*n, pairs)]++
			}
		}
		for j, count := range row {
			row[j] = float32(math.Sqrt(float64(count) / float64(len(sequence))))
		}
	}
	return kmeans.Dense(flat, width)
}

// spread returns n labels: those given at their places, and -1 elsewhere.
func spread(labels, places []int32, n int) []int32 {
	all := slices.Repeat([]int32{-1}, n)
	for p, i := range places {
		all[i] = labels[p]
	}
	return all
}
