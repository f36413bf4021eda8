package main

import (
	"bytes"
	"context"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/kmeans/kmeans/internal/cli"
	"github.com/kmeans/kmeans/internal/methods"
)

func TestMethodTable(t *testing.T) {
	fit, _, _ := rootCommand(cli.NewApp(io.Discard, io.Discard, nil, version)).Find([]string{"fit"})
	for _, m := range methods.All {
		if found, _ := methods.Find(m.Name); found != m || m.Title == "" || m.About == "" || len(m.Distances) == 0 {
			t.Errorf("%s: the name is taken, or the description is incomplete", m.Name)
		}
		for _, flag := range m.Takes {
			if fit.Flags().Lookup(flag) == nil {
				t.Errorf("%s takes --%s, which is no flag", m.Name, flag)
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
	for _, cmd := range rootCommand(cli.NewApp(io.Discard, io.Discard, nil, version)).Commands() {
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
	a := cli.NewApp(&out, &out, args, version)
	run(a, nil)
	if out.String() != want {
		t.Errorf("kmeans %s prints\n%s", command, &out)
	}
}

// dealer is a method with little in common with k-means: it deals the rows out in turn, and has no centers.
type dealer struct{ hands int }

func (d *dealer) Options() []methods.Option {
	return []methods.Option{{Name: "hands", Value: methods.Count(&d.hands)}}
}

func (d *dealer) Plan(*methods.Request) error { return nil }

func (d *dealer) Fit(_ context.Context, r *methods.Request) (*methods.Outcome, error) {
	o := &methods.Outcome{Assignment: methods.Assignment{K: d.hands, Inertia: math.NaN(), ObjectiveName: "luck", Objective: 7}, Details: map[string]any{"dealt": true}}
	for i := range r.Len() {
		o.Labels = append(o.Labels, int32(i%d.hands))
	}
	return o, nil
}

func TestAnotherMethod(t *testing.T) {
	defer func(old []*methods.Method) { methods.All = old }(methods.All)
	methods.All = append(slices.Clip(methods.All), &methods.Method{
		Name: "deal", Title: "dealing", Distances: []string{"none", "far:N"}, ChoosesK: true,
		Takes: []string{"weights"}, Refuses: map[string]string{"centers": "it has none"},
		New: func() methods.Fitter { return &dealer{hands: 2} },
	})
	for flags, want := range map[string]string{
		"--method deal --hands 5":               "5 clusters in iris.csv (150 rows, 4 columns, dealing, none distance)\nObjective (luck) 7.",
		"--method deal --json --distance far:3": `"dealt": true`,
		"--method deal --json":                  `"inertia": null`,
		"--method deal --centers c.csv":         "--centers does not apply to --method deal: it has none",
		"--method deal --tol 1":                 "--tol does not apply to --method deal: it is for kmeans",
		"-k 2 --hands 5":                        "--hands does not apply to --method kmeans: it is for deal",
		"-k 2 --distance far:3":                 "--distance far:3 does not apply to --method kmeans: its centers are means, which do not minimize this distance; it is for deal",
		"--method deal --distance far-and-wide": "unknown --distance",
	} {
		var out bytes.Buffer
		a := cli.NewApp(&out, &out, strings.Fields("fit ../../examples/iris.csv "+flags), version)
		run(a, nil)
		if !strings.Contains(out.String(), want) {
			t.Errorf("%s:\n%s\nwant %s", flags, &out, want)
		}
	}
}
