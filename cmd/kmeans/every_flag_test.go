package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/kmeans/kmeans/internal/cli"
	"github.com/kmeans/kmeans/internal/methods"
)

// A trial says how to give a flag the chance to change something. A flag needs none if that takes no more
// than the value 2, or one of the words that its completion offers.
type trial struct {
	values string            // separated by spaces; a file to write is named out.*
	with   []string          // other flags, tried one set after another; a set may begin with another table's name
	stops  string            // a value whose effect is to stop the run at bad input
	exempt string            // why the contract lets it change nothing
	spared map[string]string // the methods on which no known input shows it, and why
}

var (
	// oneStart keeps a search from mending what a flag has changed.
	oneStart = []string{"--effort quick", "--init kmeans++", "--init random --effort quick"}
	// polynomial is the kernel that most kernel flags are for.
	polynomial = []string{"--kernel polynomial"}
	// emptying leaves a cluster without rows.
	emptying = []string{"--start far.csv", "copies.csv -k 20 --init random --effort quick"}
)

const splitsFull = "it splits clusters into halves that have rows, so the rule is only there for a rare accident"

var trials = map[string]trial{
	"threads": {exempt: "one seed gives one result on any number of threads"},
	"memory":  {values: "1GB", exempt: "rows in memory and streamed rows give one result"},

	"json":        {values: "false"}, // every trial has it on
	"output":      {values: "out.csv"},
	"labels":      {values: "out.txt"},
	"centers":     {values: "out.csv"},
	"model":       {values: "out.json"},
	"report":      {values: "out.html"},
	"memberships": {values: "out.csv"},
	"checkpoint":  {values: "out.checkpoint"},
	"no-guard":    {with: []string{"--output out.csv"}},
	"quiet":       {with: []string{"gaps.csv"}},
	"names":       {values: "names.txt"},
	"truth":       {values: "class"},

	"weights": {values: "count"},
	"missing": {with: []string{"gaps.csv"}, stops: "error"},
	"na":      {values: "1", with: []string{"--weights count"}},

	"categories": {values: "class"},
	"dates":      {values: "day"},
	"log":        {values: "x"},
	"text":       {values: "visits"},

	"start":     {values: "start.csv"},
	"seed":      {with: oneStart},
	"init":      {with: oneStart},
	"restarts":  {values: "1 8", with: oneStart},
	"sample":    {values: "30"},
	"prune":     {with: []string{"--restarts 8"}},
	"max-iter":  {values: "1", with: oneStart},
	"tol":       {values: "10", with: oneStart},
	"empty":     {with: emptying, spared: map[string]string{"xmeans": splitsFull, "lbg": splitsFull}},
	"criterion": {with: []string{"-k 2..6"}},

	"known":    {values: "class"},
	"hold":     {with: []string{"--known class"}},
	"fixed":    {values: "start.csv"},
	"min-size": {values: "23"},
	"max-size": {values: "25"},
	"trim":     {values: "0.1"},

	"distortion":    {values: "50"},
	"drop-below":    {values: "24"},
	"split-above":   {values: "0.5"},
	"merge-within":  {values: "8"},
	"batch-size":    {with: []string{"--init-size 10"}},
	"init-size":     {values: "10"},
	"reassign":      {values: "0.9", with: []string{"--batch-size 10 --init-size 10"}},
	"half-life":     {with: []string{"--batch-size 10 --init-size 10"}},
	"from":          {values: "online.json"},
	"fuzziness":     {values: "3"},
	"epsilon":       {values: "0.1", with: []string{"--covariance spherical"}},
	"kernel":        {values: "polynomial"},
	"kernel-degree": {values: "3", with: polynomial},
	"kernel-gamma":  {with: polynomial},
	"kernel-offset": {with: polynomial},
	"landmarks":     {values: "9"},
	"pieces":        {values: "9"},
	"min-share":     {values: "0.15"},
	"tree":          {values: "linkage.json"},
	"separator":     {values: "b"},
}

// untried is the flags that are in the plain fit, or concern the file alone.
var untried = strings.Fields("method clusters columns exclude sheet format header skip delimiter decimal encoding")

// TestEveryMethodWithEveryFlag checks that each pair is refused as bad usage with the flag's name, or else
// changes the result, a file or a message.
func TestEveryMethodWithEveryFlag(t *testing.T) {
	t.Chdir(t.TempDir())
	writeTrialFiles(t)
	fit, _, _ := rootCommand(cli.NewApp(io.Discard, io.Discard, nil, version)).Find([]string{"fit"})
	plain := map[string]effect{}
	fit.Flags().VisitAll(func(f *pflag.Flag) {
		if slices.Contains(untried, f.Name) {
			return
		}
		t.Run(f.Name, func(t *testing.T) {
			values := trialValues(t, f)
			for _, m := range methods.All {
				tryFlag(t, m, f.Name, values, plain)
			}
		})
	})
}

// tryFlag gives a method each value of a flag, and then adds other flags until something changes.
// plain remembers the runs without the flag.
func tryFlag(t *testing.T, m *methods.Method, flag string, values []string, plain map[string]effect) {
	trial, accepted := trials[flag], ""
	for _, with := range append([]string{""}, trial.with...) {
		changed := false
		for _, value := range values {
			base := trialFit(m, with, value)
			if _, ok := plain[base]; !ok {
				plain[base] = observe(t, base)
			}
			if with != "" && plain[base].status != 0 {
				continue // the method does not take the other flags
			}
			line := base + " --" + flag + "=" + value
			switch got := observe(t, line); {
			case got.status == 0 && flag == "distance" && value == m.Distances[0]:
				// This is the default, and for many methods the only one.
			case got.status == 0, got.status == 1 && value == trial.stops:
				accepted = line
				changed = changed || got.without(flag) != plain[base].without(flag)
			case got.status != 2 || !strings.Contains(got.stderr, flag) && !strings.Contains(got.stderr, value):
				t.Errorf("kmeans %s: status %d: %s", line, got.status, got.stderr)
			}
		}
		if changed || trial.exempt != "" || trial.spared[m.Name] != "" {
			return
		}
	}
	if accepted != "" {
		t.Errorf("kmeans %s: --%s changes nothing: honor it, refuse it, or give it a better line in trials", accepted, flag)
	}
}

func trialValues(t *testing.T, f *pflag.Flag) (values []string) {
	if given := cmp.Or(trials[f.Name].values, f.NoOptDefVal); given != "" {
		return strings.Fields(given)
	}
	parameter := regexp.MustCompile(`:[A-Z]*$`)
	for line := range strings.Lines(mustInvoke(t, "__complete fit --"+f.Name+"=")) {
		if word := strings.Fields(line)[0]; word[0] != ':' {
			values = append(values, parameter.ReplaceAllString(word, ":3"))
		}
	}
	if values == nil {
		return []string{"2"}
	}
	return values
}

// trialFit returns a fit by a method with other flags, on the columns that suit it and the value on trial.
func trialFit(m *methods.Method, with, value string) string {
	table, k, columns := "rows.csv", "5", "x,y,z"
	if first, rest, _ := strings.Cut(with, " "); strings.HasSuffix(first, ".csv") {
		table, with = first, rest
	}
	if m.Name == "xmeans" {
		k = "2..8"
	}
	if m.Name == "hmm" || value == "edit" {
		k, columns = "2", "visits"
	} else if value == "geo" {
		columns = "x,y"
	}
	return fmt.Sprintf("fit %s --json --method %s -k %s --columns %s %s", table, m.Name, k, columns, with)
}

// An effect is all that a run leaves.
type effect struct {
	status                int
	stdout, stderr, files string
}

func observe(t *testing.T, line string) (e effect) {
	e.status, e.stdout, e.stderr = invoke(line)
	entries, _ := os.ReadDir(".")
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), "out.") {
			continue
		}
		content, err := os.ReadFile(entry.Name())
		if err := cmp.Or(err, os.Remove(entry.Name())); err != nil {
			t.Fatal(err)
		}
		e.files += entry.Name() + "\n" + string(content)
	}
	return e
}

// without leaves out of the JSON the times, and the field that only repeats a flag.
func (e effect) without(flag string) effect {
	var object map[string]json.RawMessage
	if json.Unmarshal([]byte(e.stdout), &object) == nil {
		delete(object, "seconds")
		if echo := strings.ReplaceAll(flag, "-", "_"); !bytes.ContainsAny(object[echo], "{[") {
			delete(object, echo)
		}
		rest, _ := json.Marshal(object)
		e.stdout = string(rest)
	}
	return e
}

// writeTrialFiles writes rows that have no clusters, so that any other path ends elsewhere.
func writeTrialFiles(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	rows := "x,y,z,count,class,visits,note,day\n"
	for i := range 120 {
		visits := make([]string, 4)
		for v := range visits {
			visits[v] = string(rune('a' + random.IntN(3)))
		}
		class := []string{"a", "b", "c", "d", "e", "", ""}[i%7]
		rows += fmt.Sprintf("%.3f,%.3f,%.3f,%d,%s,%s,=A1,2024-01-%02d\n",
			1+10*random.Float64(), 1+14*random.Float64(), 1+6*random.Float64(), 1+i%3, class, strings.Join(visits, " "), 1+i%31)
	}
	copies := "x,y,z\n"
	for range 120 {
		copies += fmt.Sprintf("%d,%d,%d\n", int(random.ExpFloat64()), int(random.ExpFloat64()), int(random.ExpFloat64()))
	}
	for name, content := range map[string]string{
		"rows.csv":   rows,
		"copies.csv": copies,
		"names.txt":  "0,First\n",
		"gaps.csv":   rows + "5,,5,1,a,,=A1,2024-02-01\n",
		"start.csv":  "x,y,z\n1,1,1\n2,3,2\n3,5,3\n4,7,4\n5,9,5\n",
		"far.csv":    "x,y,z\n1,1,1\n2,3,2\n3,5,3\n4,7,4\n500,900,500\n",
	} {
		if err := os.WriteFile(name, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	for _, method := range []string{"online", "linkage"} {
		mustInvoke(t, "fit rows.csv --columns x,y,z -k 5 --weights count --method "+method+" --model "+method+".json")
	}
}
