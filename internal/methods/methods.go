// Package methods is the table of the ways to cluster, which the command and the C interface share.
//
// A method is one descriptor that says what it can do, and a Fitter that does it. Help, completion,
// refusals and the shared tests read the table, and know no method by name.
package methods

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/words"
)

// All is the methods, the default first.
var All = []*Method{
	KMeans, xMeans, bisecting, lbg, isodata, miniBatch, onlineKMeans, kMedoids, kMedians,
	softKMeans, fuzzy, harmonic, gaussian, kernelKMeans, singleLink, hiddenMarkov,
}

// Method describes one way to cluster.
type Method struct {
	Name  string // as --method takes it
	Title string // as a reader says it
	About string // one line for the help

	// Takes lists the shared flags that it honors. The others are refused, each with its reason in
	// Refuses, which has those against distances and against choosing k too: see reasons.go.
	Takes     []string
	Refuses   map[string]string
	Distances []string // the values of --distance, the default first; "lp:P" stands for "lp:" and a parameter
	ChoosesK  bool     // it takes a range for -k, or none

	New func() Fitter
}

// Fitter runs a method. Its exported fields are the method's own settings: the command sets them through
// Options, and the C interface by name.
type Fitter interface {
	// Options declares the method's own flags. Methods that declare the same name share the flag.
	Options() []Option
	// Plan runs before the command reads its table. It refuses flags that cannot work together, and
	// sets the request's Needs.
	Plan(r *Request) error
	Fit(ctx context.Context, r *Request) (*Outcome, error)
}

// plain is embedded by a Fitter that lacks options or a plan.
type plain struct{}

func (plain) Options() []Option   { return nil }
func (plain) Plan(*Request) error { return nil }

// Find returns the method of that name, or the default for "".
func Find(name string) (*Method, error) {
	i := slices.IndexFunc(All, func(m *Method) bool { return m.Name == cmp.Or(name, All[0].Name) })
	if i < 0 {
		return nil, words.Usagef("unknown --method %q: use %s", name, words.List(Names(nil), "or"))
	}
	return All[i], nil
}

// Names lists the methods that pass a test, or all for nil.
func Names(test func(*Method) bool) (names []string) {
	for _, m := range All {
		if test == nil || test(m) {
			names = append(names, m.Name)
		}
	}
	return names
}

// Distances lists the distances of all the methods.
func Distances() (all []string) {
	for _, m := range All {
		for _, d := range m.Distances {
			if !slices.Contains(all, d) {
				all = append(all, d)
			}
		}
	}
	return all
}

// Honors reports whether the method takes a flag, shared or its own.
func (m *Method) Honors(flag string) bool {
	return slices.Contains(m.Takes, flag) || slices.ContainsFunc(m.New().Options(), func(o Option) bool { return o.Name == flag })
}

// Owners lists the methods that honor a flag. It is empty for a flag that concerns none, such as --json.
func Owners(flag string) []string { return Names(func(m *Method) bool { return m.Honors(flag) }) }

// Measures reports whether the method takes a distance.
func (m *Method) Measures(distance string) bool {
	family, _, hasParameter := strings.Cut(distance, ":")
	return slices.ContainsFunc(m.Distances, func(d string) bool {
		return d == distance || hasParameter && strings.HasPrefix(d, family+":")
	})
}

// Check refuses the flags of a request that the method cannot honor, and settles its distance.
func (m *Method) Check(r *Request) error {
	for _, flag := range r.Flags {
		if owners := Owners(flag); owners != nil && !m.Honors(flag) {
			return words.Usagef("--%s does not apply to --method %s: %s", flag, m.Name, refusal(m.Refuses[flag], owners))
		}
	}
	r.Measure = cmp.Or(r.Measure, m.Distances[0])
	others := Names(func(m *Method) bool { return m.Measures(r.Measure) })
	switch {
	case slices.Contains(dotProduct, r.Measure):
		return words.Usagef("--distance %s is no distance: the largest dot product would go to the longest center. Use --distance cosine, which is the dot product at length 1", r.Measure)
	case others == nil:
		return words.Usagef("unknown --distance %q: --method %s takes %s", r.Measure, m.Name, words.List(m.Distances, "or"))
	case !m.Measures(r.Measure):
		return words.Usagef("--distance %s does not apply to --method %s: %s", r.Measure, m.Name, refusal(m.againstDistance(r.Measure), others))
	case r.Given("start") && r.Given("init"):
		return words.Usagef("--start and --init both say where to start: give one")
	case r.Restarts > 1 && (r.Given("start") || r.Init == kmeans.InitFurthest):
		return words.Usagef("--restarts needs starts that differ, and --start or --init furthest gives only one")
	case r.K.Fixed() || m.ChoosesK:
		return nil
	case r.Given("clusters"):
		return words.Usagef("--method %s cannot choose the number of clusters, since %s: give -k one number", m.Name, m.Refuses[openK])
	case !r.Given("start"):
		return words.Usagef("missing -k: say how many clusters to find, as in -k 3")
	}
	return nil
}

// againstDistance is the reason that the method does not take a distance.
func (m *Method) againstDistance(name string) string {
	return cmp.Or(m.Refuses["distance "+name], m.Refuses[anyDistance])
}

// refusal gives a reason, if there is one, and names the methods that do take what was asked for.
func refusal(reason string, owners []string) string {
	if reason != "" {
		reason += "; "
	}
	return reason + "it is for " + words.List(owners, "and")
}
