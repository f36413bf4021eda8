package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/spf13/pflag"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/kernel"
)

var kernelMethod = &method{
	name:    "kernel",
	title:   "kernel k-means",
	about:   "rings, shells and other curved clusters",
	accepts: []string{"weights", "scale", "init", "restarts", "max-iter", "model"},
	refuses: map[string]string{
		"centers": "its centers lie in the kernel's feature space; --model saves them",
		"start":   "its centers lie in the kernel's feature space",
	},
	distances: []string{euclidean},
	setup: func(own *pflag.FlagSet) fitter {
		f := &kernelFitter{degree: 2, offset: 1}
		own.StringVar(&f.name, "kernel", "", "compare rows by the kernel `NAME`: gaussian (the default) or polynomial")
		own.Var(positiveFlag(&f.width), "kernel-width", "the Gaussian's standard deviation `X`, after scaling (default: the mean distance to the tenth neighbor)")
		own.Var(whole(&f.degree, 1, 100), "kernel-degree", "the power `N` in (gamma x·y + offset)^N (default 2)")
		own.Var(positiveFlag(&f.gamma), "kernel-gamma", "the polynomial's gamma `X` (default 1 / columns)")
		own.Var(nonNegative(&f.offset), "kernel-offset", "the polynomial's offset `X` (default 1)")
		own.Var(word(&f.options.Objective), "kernel-objective", "minimize `NAME`: cut (the normalized cut; the default for gaussian) or inertia (in feature space)")
		own.Var(whole(&f.options.Landmarks, 1, math.MaxInt32), "landmarks", "let `N` rows stand for all; exact if there are no more (default: exact up to 4096 rows, else 512)")
		return f
	},
	kind: "kernel",
	load: loadShape[kernel.Model],
}

type kernelFitter struct {
	name                 string
	degree               int
	width, gamma, offset float64
	options              kernel.Options
}

func (f *kernelFitter) plan(j *job) error {
	var foreign []string
	switch f.name = strings.ToLower(cmp.Or(f.name, "gaussian")); f.name {
	case "gaussian":
		f.options.Kernel, foreign = kernel.Gaussian(f.width), []string{"kernel-degree", "kernel-gamma", "kernel-offset"}
	case "polynomial":
		f.options.Kernel, foreign = kernel.Polynomial(f.degree, f.gamma, f.offset), []string{"kernel-width"}
	default:
		return usagef("unknown --kernel %q: use gaussian or polynomial", f.name)
	}
	for _, flag := range foreign {
		if j.given(flag) {
			return usagef("--%s does not apply to --kernel %s", flag, f.name)
		}
	}
	switch {
	case j.options.Init != kmeans.InitKMeansPlusPlus:
		return usagef("--init %s does not apply to --method kernel: give kmeans++, or no --init for the spectral start", j.options.Init)
	case j.given("init"):
		f.options.Init = kernel.InitKMeansPlusPlus
	case j.options.Restarts > 1:
		return usagef("--restarts needs starts that differ, and the spectral start is only one: add --init kmeans++")
	}
	return nil
}

func (f *kernelFitter) fit(ctx context.Context, j *job) (*outcome, error) {
	o, shared := f.options, j.libraryOptions()
	o.Scale, o.FillMissing, o.Seed = shared.Scale, shared.FillMissing, shared.Seed
	o.Restarts, o.MaxIter, o.Threads = shared.Restarts, shared.MaxIter, shared.Threads
	res, err := kernel.Fit(ctx, dataOf(j.table), j.want.min, &o)
	if err != nil {
		return nil, err
	}
	out := shapeOutcome(res.Model.K(), res.Labels, res.Iterations, res.Stop, res.Warnings)
	out.model, out.objective, out.objectiveName = res.Model, res.Objective, "inertia in feature space"
	if res.Model.Objective() == kernel.ObjectiveCut {
		out.objectiveName = "normalized cut"
	}
	out.more = map[string]any{"kernel": f.name, "kernel_objective": res.Model.Objective(), "landmarks": res.Landmarks}
	what, how := fmt.Sprintf("Polynomial kernel of degree %d", f.degree), "computed exactly"
	if width := res.Model.Kernel().Width(); width > 0 {
		out.more["kernel_width"], what = width, "Gaussian kernel of width "+figure(width)
	}
	if out.algorithm, out.simd = "exact", simd.Active.Name; res.Landmarks > 0 {
		out.algorithm, how = "nystrom", "approximated from "+counted(res.Landmarks, "landmark")
	}
	out.notes = []string{what + ", " + how + "."}
	return out, nil
}
