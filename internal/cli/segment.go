package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/data/mixed"
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/internal/words"
)

// Preset turns on the flags of the segment command that the user has not given, ahead of Run.
func (j *Fit) Preset(given *pflag.FlagSet) error {
	method, err := methods.Find(j.methodName)
	if err != nil {
		return err
	}
	name := slices.Index(j.app.Args, "segment")
	j.command = slices.Concat([]string{"fit"}, j.app.Args[:name], j.app.Args[name+1:])
	for _, flag := range j.presets(method, given.Changed) {
		if owners := methods.Owners(flag.name); given.Changed(flag.name) || owners != nil && !method.Honors(flag.name) {
			continue
		}
		if err := given.Set(flag.name, flag.value); err != nil {
			return err
		}
		if flag.name == "explain" {
			j.addToCommand("--explain")
		} else {
			j.addToCommand(strings.Replace("--"+flag.name, "--clusters", "-k", 1), flag.value)
		}
	}
	return nil
}

type preset struct{ name, value string }

func (j *Fit) presets(method *methods.Method, given func(flag string) bool) (flags []preset) {
	// Places are read as two columns of degrees, which must stay as they are.
	places := strings.EqualFold(j.request.Measure, kmeans.DistanceGeo.String())
	if !given("text") && !places {
		flags = append(flags, preset{"categories", "auto"}, preset{"dates", "auto"}, preset{"log", "auto"}, preset{"scale", mixed.UsualScale.String()})
	}
	r := &j.request
	// These settle k in their own way, or leave fit to ask for it.
	limited := given("max-load") || len(r.MinSizes)+len(r.MaxSizes)+len(r.MinLoads) > 0
	otherwise := given("start") || given("known") || places || given("sample") || given("balance") || r.Effort == kmeans.EffortDraft
	if method.ChoosesK && !otherwise && (r.K.Choose || !given("clusters") && !limited) {
		flags = append(flags, preset{"clusters", fmt.Sprint(mixed.FewestSegments, "..", mixed.MostSegments)})
		if method == methods.KMeans {
			flags = append(flags, preset{"criterion", kmeans.CriterionStability.String()})
		}
	}
	if given("explain") && !j.explains {
		return flags
	}
	switch {
	case j.outPath == "":
	case method.Honors("centers"):
		flags = append(flags, preset{"add", "name,distance"})
	default:
		flags = append(flags, preset{"add", "name"})
	}
	return append(flags, preset{"explain", "true"})
}

// addToCommand adds a flag to the fit that stands for a run of segment.
func (j *Fit) addToCommand(args ...string) {
	end := slices.Index(j.command, "--") // no flag may follow it
	if end < 0 {
		end = len(j.command)
	}
	j.command = slices.Insert(j.command, end, args...)
}

// commandLine writes arguments as they can be pasted into a shell.
func commandLine(args []string) string {
	line := "kmeans"
	for _, arg := range args {
		line += " " + words.ShellQuote(arg)
	}
	return line
}
