package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/kmeans/kmeans/internal/cli"
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/internal/testkit/promise"
	"github.com/kmeans/kmeans/minibatch"
	"github.com/kmeans/kmeans/model"
)

const (
	released = "../../released/"
	plants   = released + "plants.csv"
	numeric  = " --columns 1-3"
)

// invoke runs the command in this process.
func invoke(line string) (status int, stdout, stderr string) {
	var out, errs bytes.Buffer
	a := cli.NewApp(&out, &errs, strings.Fields(line), version)
	return run(a, nil), out.String(), errs.String()
}

func mustInvoke(t *testing.T, line string) string {
	t.Helper()
	status, out, errs := invoke(line)
	if status != 0 {
		t.Fatalf("kmeans %s: status %d: %s", line, status, errs)
	}
	return out
}

// fitting returns a plain fit by a method.
func fitting(m *methods.Method) string {
	switch m.Name {
	case "hmm":
		return "fit " + plants + " -k 3 --method hmm --columns visits"
	case "xmeans":
		return "fit " + plants + " -k 2..5 --method xmeans" + numeric
	}
	return "fit " + plants + " -k 3 --method " + m.Name + numeric
}

// modelForms is a fit for each form that a model file can take, beside those of fitting.
var modelForms = map[string]string{
	"whitened":          "-k 3 --scale whiten --missing mean" + numeric,
	"minmax":            "-k 3 --scale minmax" + numeric,
	"robust":            "-k 3 --scale robust" + numeric,
	"cosine":            "-k 3 --distance cosine" + numeric,
	"geo":               "-k 3 --distance geo --columns 1,2",
	"kl":                "-k 3 --distance kl" + numeric,
	"trimmed":           "-k 3 --trim 0.1 --scale standard" + numeric,
	"known":             "--known species" + numeric,
	"medoids-edit":      "-k 3 --method medoids --distance edit --columns visits",
	"gaussian-diagonal": "-k 3 --method gaussian --covariance diagonal" + numeric,
	"kernel-landmarks":  "-k 3 --method kernel --kernel polynomial --landmarks 8" + numeric,
}

// preparedForms is those that need version 2.
var preparedForms = map[string]string{
	"categories": "-k 3 --categories species --log 1 --scale standard" + numeric,
	"gaussian":   "-k 3 --method gaussian --log 1-3" + numeric,
	"text":       "-k 3 --text species",
}

// TestReleasedModelsOpen checks that each committed model file labels rows as it did, and loses nothing
// when it is read and written again.
func TestReleasedModelsOpen(t *testing.T) {
	fits := map[string]string{}
	for _, m := range methods.All {
		fits["v1-"+m.Name] = fitting(m)
	}
	for name, flags := range modelForms {
		fits["v1-"+name] = "fit " + plants + " " + flags
	}
	for name, flags := range preparedForms {
		fits["v2-"+name] = "fit " + plants + " " + flags
	}
	for name, fit := range fits {
		path := released + "models/" + name
		if _, err := os.Stat(path + ".json"); err != nil && promise.Adding() {
			mustInvoke(t, fit+" --model "+path+".json --labels "+path+".labels")
		} else if err != nil {
			t.Errorf("%v: make promise adds it", err)
		}
	}
	paths, _ := filepath.Glob(released + "models/*.json")
	for _, path := range paths {
		file, _ := os.ReadFile(path)
		want, _ := os.ReadFile(strings.TrimSuffix(path, ".json") + ".labels")
		if got := mustInvoke(t, "predict "+path+" "+plants); got != string(want) {
			t.Errorf("%s gives other labels", path)
		}
		m, err := model.Load(file)
		if err != nil {
			t.Fatalf("%s: %v", path, err)
		}
		var before, after any
		again, _ := json.Marshal(m)
		if online := new(minibatch.Online); bytes.Contains(file, []byte(`"online"`)) && json.Unmarshal(file, online) == nil {
			again, _ = json.Marshal(online) // a k-means model does not keep what it takes to go on
		}
		if json.Unmarshal(file, &before) != nil || json.Unmarshal(again, &after) != nil || !reflect.DeepEqual(before, after) {
			t.Errorf("%s changes when it is written again:\n%s", path, again)
		}
	}
}

func TestTheReleasedCommand(t *testing.T) {
	var items []string
	for _, cmd := range rootCommand(cli.NewApp(io.Discard, io.Discard, nil, version)).Commands() {
		if cmd.Name() == "segment" { // its flags are fit's
			continue
		}
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			items = append(items, fmt.Sprintf("%s --%s", cmd.Name(), f.Name))
			if f.Shorthand != "" {
				items = append(items, fmt.Sprintf("%s -%s", cmd.Name(), f.Shorthand))
			}
			for value := range strings.Lines(mustInvoke(t, "__complete "+cmd.Name()+" --"+f.Name+"=")) {
				if word := strings.Fields(value)[0]; word[0] != ':' {
					items = append(items, fmt.Sprintf("%s --%s %s", cmd.Name(), f.Name, word))
				}
			}
		})
	}
	image := filepath.Join(t.TempDir(), "image.png")
	if err := os.WriteFile(image, picture(), 0o666); err != nil {
		t.Fatal(err)
	}
	explained := filepath.Join(t.TempDir(), "model.json")
	mustInvoke(t, "fit "+plants+" -k 3 --explain --model "+explained+numeric)
	runs := map[string]string{
		"fit -k auto":          "fit " + plants + " --truth species",
		"fit gaussian -k auto": "fit " + plants + " --method gaussian",
		"predict":              "predict " + released + "models/v1-kmeans.json " + plants,
		"fit --truth twice":    "fit " + plants + " -k 2 --truth species --truth count",
		"segment":              "segment " + plants + numeric,
		"fit --load":           "fit " + plants + " -k 3 --load count --max-load 1000" + numeric,
		"fit one column":       "fit " + plants + " -k 3 --columns 1",
		"predict --explain":    "predict " + explained + " " + plants,
		"palette":              "palette " + image + " -k 2",
	}
	for _, m := range methods.All {
		runs["fit "+m.Name] = fitting(m)
	}
	for name, flags := range modelForms {
		runs["fit "+name] = "fit " + plants + " " + flags
	}
	for name, line := range runs {
		var object any
		if err := json.Unmarshal([]byte(mustInvoke(t, line+" --json")), &object); err != nil {
			t.Fatal(err)
		}
		items = append(items, name+" --json "+strings.Join(jsonPaths("", object), "\n"+name+" --json "))
	}
	promise.Check(t, released+"command.txt", strings.Split(strings.Join(items, "\n"), "\n"))
}

func jsonPaths(path string, v any) (paths []string) {
	switch v := v.(type) {
	case map[string]any:
		for name, field := range v {
			paths = append(paths, jsonPaths(path+"."+name, field)...)
		}
		return paths
	case []any:
		if len(v) > 0 {
			return jsonPaths(path, v[0])
		}
	}
	return []string{path}
}
