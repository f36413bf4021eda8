package main

import (
	"bytes"
	"context"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

func TestMethodTable(t *testing.T) {
	var shared flagGroups
	new(job).sharedFlags(&shared)
	kinds := map[string]bool{}
	for _, m := range methods {
		if found, _ := findMethod(m.name); found != m || m.title == "" || m.about == "" || len(m.distances) == 0 {
			t.Errorf("%s: the name is taken, or the description is incomplete", m.name)
		}
		if (m.kind == "") != (m.load == nil) || m.kind != "" && kinds[m.kind] {
			t.Errorf("%s: the kind %q needs exactly one loader", m.name, m.kind)
		}
		kinds[m.kind] = true
		for _, flag := range m.accepts {
			if !slices.ContainsFunc(shared.titles, func(title string) bool { return shared.sets[title].Lookup(flag) != nil }) {
				t.Errorf("%s accepts --%s, which is no shared flag", m.name, flag)
			}
		}
	}
}

func TestManualNamesEveryFlag(t *testing.T) {
	var manual []byte
	pages, _ := filepath.Glob("../../docs/*.md")
	for _, page := range pages {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		manual = append(manual, text...)
	}
	for _, cmd := range (&app{console: new(console)}).rootCommand().Commands() {
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if !bytes.Contains(manual, []byte("--"+f.Name)) {
				t.Errorf("the docs lack %s --%s", cmd.Name(), f.Name)
			}
		})
	}
}

func TestManualShowsTheRealSummary(t *testing.T) {
	manual, err := os.ReadFile("../../docs/command.md")
	if err != nil {
		t.Fatal(err)
	}
	_, example, _ := strings.Cut(strings.ReplaceAll(string(manual), "\r", ""), "$ kmeans ")
	example, _, _ = strings.Cut(example, "```")
	command, want, _ := strings.Cut(example, "\n")
	var out bytes.Buffer
	args := strings.Fields(strings.Replace(command, "examples/", "../../examples/", 1))
	a := &app{console: &console{stdout: &out, stderr: &out, width: defaultWidth}, files: new(files), args: args}
	if a.run(nil); out.String() != want {
		t.Errorf("kmeans %s prints\n%s", command, &out)
	}
}

// dealer is a method with little in common with k-means: it deals the rows out in turn, and has no centers.
type dealer struct{ hands int }

func (d *dealer) plan(*job) error { return nil }

func (d *dealer) fit(_ context.Context, j *job) (*outcome, error) {
	o := &outcome{assignment: assignment{k: d.hands, inertia: math.NaN()}, objectiveName: "luck", objective: 7, more: map[string]any{"dealt": true}}
	for i := range j.table.N {
		o.labels = append(o.labels, int32(i%d.hands))
	}
	return o, nil
}

func TestAnotherMethod(t *testing.T) {
	defer func(old []*method) { methods = old }(methods)
	methods = append(slices.Clip(methods), &method{
		name: "deal", title: "dealing", distances: []string{"none", "far:N"}, choosesK: true,
		accepts: []string{"weights"}, refuses: map[string]string{"centers": "it has none"},
		setup: func(own *pflag.FlagSet) fitter {
			d := new(dealer)
			own.IntVar(&d.hands, "hands", 2, "")
			return d
		},
	})
	for flags, want := range map[string]string{
		"--method deal --hands 5":               "5 clusters in iris.csv (150 rows, 4 columns, dealing, none distance)\nObjective (luck) 7.",
		"--method deal --json --distance far:3": `"dealt": true`,
		"--method deal --json":                  `"inertia": null`,
		"--method deal --centers c.csv":         "--centers does not apply to --method deal: it has none",
		"--method deal --tol 1":                 "--tol does not apply to --method deal: it is for kmeans",
		"-k 2 --hands 5":                        "--hands does not apply to --method kmeans: it is for deal",
		"-k 2 --distance far:3":                 "--distance far:3 does not apply to --method kmeans: it is for deal",
		"--method deal --distance far-and-wide": "unknown --distance",
	} {
		var out bytes.Buffer
		a := &app{console: &console{stdout: &out, stderr: &out, width: defaultWidth}, files: new(files), args: strings.Fields("fit ../../examples/iris.csv " + flags)}
		if a.run(nil); !strings.Contains(out.String(), want) {
			t.Errorf("%s:\n%s\nwant %s", flags, &out, want)
		}
	}
}
