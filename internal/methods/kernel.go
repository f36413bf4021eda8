package methods

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/words"
	"github.com/kmeans/kmeans/kernel"
)

var kernelKMeans = &Method{
	Name: "kernel", Title: "kernel k-means", About: "rings, shells and other curved clusters",
	Takes: []string{"weights", "scale", "init", "restarts", "max-iter", "model"},
	Refuses: refusing(centerless, reasons{
		anyDistance: "its kernel says how rows compare",
		"centers":   "its centers lie in the kernel's feature space; --model saves them",
		"start":     "its centers lie in the kernel's feature space",
	}),
	Distances: onlyEuclidean,
	New:       func() Fitter { return &kernelFitter{Degree: 2, Offset: 1} },
}

type kernelFitter struct {
	Kernel               string
	Degree, Landmarks    int
	Width, Gamma, Offset float64
	Objective            kernel.Objective
	Init                 kernel.Init
	Labels               []int32 // to start from
}

func (f *kernelFitter) Options() []Option {
	return []Option{
		{"kernel", Text(&f.Kernel), "compare rows by the kernel `NAME`: gaussian (the default) or polynomial"},
		{"kernel-width", Positive(&f.Width), "the Gaussian's standard deviation `X`, after scaling (default: the mean distance to the tenth neighbor)"},
		{"kernel-degree", Whole(&f.Degree, 1, 100), "the power `N` in (gamma x·y + offset)^N (default 2)"},
		{"kernel-gamma", Positive(&f.Gamma), "the polynomial's gamma `X` (default 1 / columns)"},
		{"kernel-offset", NonNegative(&f.Offset), "the polynomial's offset `X` (default 1)"},
		{"kernel-objective", Word(&f.Objective), "minimize `NAME`: cut (the normalized cut; the default for gaussian) or inertia (in feature space)"},
		{"landmarks", Count(&f.Landmarks), "let `N` rows stand for all; exact if there are no more (default: exact up to 4096 rows, else 512)"},
	}
}

// kernel returns the kernel, and the flags that it does not take.
func (f *kernelFitter) kernel() (_ kernel.Kernel, foreign []string, err error) {
	f.Kernel = strings.ToLower(cmp.Or(f.Kernel, "gaussian"))
	switch f.Kernel {
	case "gaussian":
		return kernel.Gaussian(f.Width), []string{"kernel-degree", "kernel-gamma", "kernel-offset"}, nil
	case "polynomial":
		return kernel.Polynomial(f.Degree, f.Gamma, f.Offset), []string{"kernel-width"}, nil
	}
	return kernel.Kernel{}, nil, words.Usagef("unknown --kernel %q: use gaussian or polynomial", f.Kernel)
}

func (f *kernelFitter) Plan(r *Request) error {
	_, foreign, err := f.kernel()
	switch err := cmp.Or(err, r.refuse("--%s does not apply to --kernel "+f.Kernel, foreign...)); {
	case err != nil:
		return err
	case r.Init != kmeans.InitKMeansPlusPlus:
		return words.Usagef("--init %s does not apply to --method kernel: give kmeans++, or no --init for the spectral start", r.Init)
	case r.Given("init"):
		f.Init = kernel.InitKMeansPlusPlus
	case r.Restarts > 1:
		return words.Usagef("--restarts needs starts that differ, and the spectral start is only one: add --init kmeans++")
	}
	return nil
}

func (f *kernelFitter) Fit(ctx context.Context, r *Request) (*Outcome, error) {
	chosen, _, err := f.kernel()
	if err != nil {
		return nil, err
	}
	res, err := kernel.Fit(ctx, r.Data, r.K.Min, &kernel.Options{
		Kernel: chosen, Objective: f.Objective, Landmarks: f.Landmarks, Start: f.Labels, Init: f.Init,
		Scale: r.Scale, FillMissing: r.FillMissing, Seed: r.Seed, Restarts: r.Restarts, MaxIter: r.MaxIter, Threads: r.Threads,
	})
	if err != nil {
		return nil, err
	}
	o := newOutcome(res.Model, res.Labels, res.Iterations, res.Stop, res.Warnings)
	o.Objective, o.ObjectiveName = res.Objective, "inertia in feature space"
	if res.Model.Objective() == kernel.ObjectiveCut {
		o.ObjectiveName = "normalized cut"
	}
	o.Details = map[string]any{"kernel": f.Kernel, "kernel_objective": res.Model.Objective(), "landmarks": res.Landmarks}
	what, how := fmt.Sprintf("Polynomial kernel of degree %d", f.Degree), "computed exactly"
	if width := res.Model.Kernel().Width(); width > 0 {
		o.Details["kernel_width"], what = width, "Gaussian kernel of width "+words.Figure(width)
	}
	o.Algorithm, o.SIMD = "exact", simd.Active.Name
	if res.Landmarks > 0 {
		o.Algorithm, how = "nystrom", "approximated from "+words.Counted(res.Landmarks, "landmark")
	}
	o.note(what + ", " + how + ".")
	return o, nil
}
