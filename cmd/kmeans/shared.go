package main

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/table"
)

const euclidean = "euclidean"

// sharedFlags declares, under their headings, the flags that some methods accept and others refuse.
func (j *job) sharedFlags(g *flagGroups) {
	o := &j.options
	input := g.group(inputGroup)
	input.StringVar(&j.read.Weights, "weights", "", "count each row as often as `COLUMN` says")
	input.Var(word(&o.Scale), "scale", "even out columns in different units by `NAME`: none (the default), standard, minmax or whiten")

	start := g.group(startGroup)
	start.Var(word(&o.Init), "init", "choose the first centers by `NAME`: kmeans++ (the default), random, furthest, refine, perturb or parallel")
	start.StringVar(&j.startPath, "start", "", "take the first centers from `FILE`: a model, or a table in the input's units")

	search := g.group(searchGroup)
	search.Var(word(&o.Effort), "effort", "search at `LEVEL` quick (one start), normal (a local search after it) or thorough (some 30 times longer) (default normal; quick with --start or --init furthest)")
	search.Var(whole(&o.Restarts, 1, math.MaxInt32), "restarts", "keep the best of `N` starts")
	search.Var(word(&o.Prune), "prune", "give up a start by `RULE`: none, bound (once it cannot win) or race (once it lags; the default)")
	search.Var(whole(&o.MaxIter, 1, math.MaxInt32), "max-iter", "stop after `N` iterations (default 1000)")
	search.Var(nonNegative(&o.Tol), "tol", "stop when the centers' squared moves add up to at most `X` times the columns' mean variance (default 0: when no label changes)")
	search.Var(word(&o.Empty), "empty", "refill an empty cluster by `RULE`: farthest (that row; the default) or split (the largest cluster)")

	g.group(engineGroup).Var(word(&o.Algorithm), "algorithm", "run `NAME`: auto (the default), lloyd, elkan, hamerly, exponion, yinyang or kdtree; all give the same result")
	g.group(engineGroup).StringVar(&o.Checkpoint, "checkpoint", "", "keep the state in `FILE`, so that the same command goes on after a kill, to the same result")

	memoryFlag(g.group(engineGroup), &j.memory)

	output := g.group(outputGroup)
	output.StringVar(&j.centersPath, "centers", "", "write the centers to `FILE`, one a row, in the input's units: a table or .npy")
	output.StringVar(&j.modelPath, "model", "", "write the model to `FILE`, for kmeans predict")
}

// checkFlags refuses what the method cannot honor, and settles the distance.
func (j *job) checkFlags() (err error) {
	m := j.method
	j.flags.Visit(func(f *pflag.Flag) {
		owners, limited := j.owners[f.Name]
		if err != nil || !limited || slices.Contains(owners, m.name) {
			return
		}
		why := cmp.Or(m.refuses[f.Name], "it is for "+list(owners, "and"))
		err = usagef("--%s does not apply to --method %s: %s", f.Name, m.name, why)
	})
	if err != nil {
		return err
	}

	j.distance = cmp.Or(j.distance, m.distances[0])
	measures := func(m *method) bool {
		family, _, parameter := strings.Cut(j.distance, ":")
		return slices.ContainsFunc(m.distances, func(d string) bool { return d == j.distance || parameter && strings.HasPrefix(d, family+":") })
	}
	if others := methodNames(measures); others == nil {
		return usagef("unknown --distance %q: --method %s takes %s", j.distance, m.name, list(m.distances, "or"))
	} else if !measures(m) {
		return usagef("--distance %s does not apply to --method %s: it is for %s", j.distance, m.name, list(others, "and"))
	}

	j.inputs = append(j.inputs, j.options.Checkpoint) // no output may replace it
	switch {
	case j.given("checkpoint") && (j.options.Checkpoint == "" || j.options.Checkpoint == "-"):
		return usagef("--checkpoint needs the name of a file")
	case j.given("start") && j.given("init"):
		return usagef("--start and --init both say where to start: give one")
	case j.options.Restarts > 1 && (j.given("start") || j.options.Init == kmeans.InitFurthest):
		return usagef("--restarts needs starts that differ, and --start or --init furthest gives only one")
	case j.want.fixed() || m.choosesK:
	case j.given("clusters"):
		return usagef("--method %s cannot choose the number of clusters: give -k one number", m.name)
	case !j.given("start"):
		return usagef("missing -k: say how many clusters to find, as in -k 3")
	}
	return nil
}

// given reports whether a flag is on the command line.
func (j *job) given(flag string) bool { return j.flags.Changed(flag) }

// libraryOptions returns the shared flags as the library takes them, once the table is read.
func (j *job) libraryOptions() *kmeans.Options {
	o := j.options
	o.Threads, o.FillMissing, o.Progress = j.read.Threads, j.read.Missing == table.MissingMean, j.progress(false)
	return &o
}
