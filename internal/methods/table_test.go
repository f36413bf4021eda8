package methods

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "write the table of features into docs/methods.md")

// feature is a row of the table. refuse returns the error of asking a method for it, and reason what that must say.
type feature struct {
	name   string
	refuse func(*Method) error
	reason func(*Method) string
}

func features() []feature {
	all := []feature{{
		"choosing k",
		func(m *Method) error { return m.Check(&Request{K: Range{2, 5, true}, Flags: []string{"clusters"}}) },
		func(m *Method) string { return m.Refuses[openK] },
	}}
	var shared []string
	for _, m := range All {
		shared = append(shared, m.Takes...)
	}
	slices.Sort(shared)
	three := Range{Min: 3, Max: 3}
	for _, name := range slices.Compact(shared) {
		all = append(all, feature{
			"`--" + name + "`",
			func(m *Method) error { return m.Check(&Request{K: three, Flags: []string{name}}) },
			func(m *Method) string { return m.Refuses[name] },
		})
	}
	for _, name := range Distances() {
		all = append(all, feature{
			"`--distance " + name + "`",
			func(m *Method) error { return m.Check(&Request{K: three, Measure: name}) },
			func(m *Method) string { return m.againstDistance(name) },
		})
	}
	return all
}

func TestEachRefusalGivesItsReason(t *testing.T) {
	for _, f := range features() {
		for _, m := range All {
			if err := f.refuse(m); err != nil && (f.reason(m) == "" || !strings.Contains(err.Error(), f.reason(m))) {
				t.Errorf("%s refuses %s without a reason: give it one in Refuses, or in usualReasons: %v", m.Name, f.name, err)
			}
		}
	}
}

// keepsSparse reports whether a method's plan lets wide sparse rows stay sparse.
func keepsSparse(m *Method) bool {
	r := &Request{Measure: m.Distances[0]}
	if !m.ChoosesK {
		r.K = Range{Min: 3, Max: 3}
	}
	return m.New().Plan(r) == nil && r.Needs.SparseIfWide
}

// featureTable writes the methods against the features, and then the reasons by their numbers.
func featureTable() string {
	var b strings.Builder
	row := func(name string, cell func(*Method) string) {
		b.WriteString("| " + name + " |")
		for _, m := range All {
			b.WriteString(" " + cell(m) + " |")
		}
		b.WriteString("\n")
	}
	row("Feature", func(m *Method) string { return "`" + m.Name + "`" })
	b.WriteString(strings.Repeat("|---", len(All)+1) + "|\n")
	row("sparse rows", func(m *Method) string {
		if keepsSparse(m) {
			return "**yes**"
		}
		return "dense"
	})
	var why []string
	for _, f := range features() {
		row(f.name, func(m *Method) string {
			if f.refuse(m) == nil {
				return "**yes**"
			}
			if !slices.Contains(why, f.reason(m)) {
				why = append(why, f.reason(m))
			}
			return fmt.Sprintf("no<sup>%d</sup>", slices.Index(why, f.reason(m))+1)
		})
	}
	b.WriteString("\n")
	for i, reason := range why {
		fmt.Fprintf(&b, "%d. %s%s.\n", i+1, strings.ToUpper(reason[:1]), reason[1:])
	}
	return b.String()
}

func TestTheTableOfFeaturesIsCurrent(t *testing.T) {
	const path, opening, closing = "../../docs/methods.md", "<!-- features -->\n", "<!-- /features -->"
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	before, rest, opened := strings.Cut(strings.ReplaceAll(string(page), "\r\n", "\n"), opening)
	table, after, closed := strings.Cut(rest, closing)
	switch {
	case !opened || !closed:
		t.Fatalf("%s lacks the marks around its table", path)
	case *update:
		if err := os.WriteFile(path, []byte(before+opening+featureTable()+closing+after), 0o666); err != nil {
			t.Fatal(err)
		}
	case table != featureTable():
		t.Error("docs/methods.md is out of date: run go test ./internal/methods -run TableOfFeatures -update")
	}
}
