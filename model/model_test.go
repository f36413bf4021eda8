package model_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/hmm"
	"github.com/kmeans/kmeans/kernel"
	"github.com/kmeans/kmeans/linkage"
	"github.com/kmeans/kmeans/medoids"
	"github.com/kmeans/kmeans/model"
	"github.com/kmeans/kmeans/soft"
)

func Example() {
	file := `{"format": "kmeans-model", "version": 1, "kind": "medians", "columns": ["x", "y"],
		"params": {"distance": "manhattan", "centers": [[0, 0], [10, 10]]}}`
	m, err := model.Load([]byte(file))
	if err != nil {
		log.Fatal(err)
	}
	labels, err := m.Predict(context.Background(), kmeans.Rows([][]float64{{9, 8}, {1, 2}}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.Kind(), m.Columns(), labels)
	fmt.Println(m.Unwrap().(*medoids.Model).Metric())
	// Output:
	// medians [x y] [1 0]
	// manhattan
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestEveryKind(t *testing.T) {
	ctx, names := t.Context(), []string{"x", "y"}
	data := kmeans.Rows([][]float64{{0, 0}, {0, 1}, {1, 0}, {1, 1}, {9, 9}, {9, 8}, {8, 9}}).WithColumns(names)
	for _, c := range []struct {
		kind   string
		fitted json.Marshaler
		rows   bool
	}{
		{"kmeans", must(kmeans.Fit(ctx, data, 2, &kmeans.Options{Scale: kmeans.ScaleStandard, FillMissing: true})).Model, true},
		{"medoids", must(medoids.Fit(ctx, data, 2, nil)).Model, true},
		{"medians", must(medoids.FitMedians(ctx, data, 2, nil)).Model, true},
		{"soft", must(soft.Fit(ctx, data, 2, nil)).Model, true},
		{"kernel", must(kernel.Fit(ctx, data, 2, &kernel.Options{Kernel: kernel.Gaussian(2)})).Model, true},
		{"linkage", must(linkage.Fit(ctx, data, 2, nil)).Model, true},
		{"medoids", must(medoids.FitItems(ctx, []string{"cat", "hat", "orange"}, 2, medoids.Edit(), nil)).Model, false},
		{"hmm", must(hmm.Fit(ctx, [][]string{{"a", "a", "a"}, {"b", "b", "b"}}, 2, nil)).Model, false},
	} {
		t.Run(c.kind, func(t *testing.T) {
			file := must(json.Marshal(c.fitted))
			m := must(model.Load(file)).WithThreads(1)
			if m.Kind() != c.kind || m.K() != 2 || reflect.TypeOf(m.Unwrap()) != reflect.TypeOf(c.fitted) {
				t.Errorf("got a %s model of %d clusters in a %T", m.Kind(), m.K(), m.Unwrap())
			}
			if again := must(json.Marshal(m)); !bytes.Equal(again, file) {
				t.Errorf("saved again as %s, want %s", again, file)
			}
			labels, err := m.Predict(ctx, data)
			if !c.rows {
				if !errors.Is(err, model.ErrNotRows) || m.Width() != 0 {
					t.Errorf("width %d and error %v, want 0 and ErrNotRows", m.Width(), err)
				}
				return
			}
			if err != nil || !slices.Equal(labels, []int32{0, 0, 0, 0, 1, 1, 1}) {
				t.Errorf("labels %v, error %v", labels, err)
			}
			if m.Width() != 2 || !slices.Equal(m.Columns(), names) || m.FillsMissing() != (c.kind == "kmeans") {
				t.Errorf("width %d, columns %v, fills %v", m.Width(), m.Columns(), m.FillsMissing())
			}
		})
	}
}

func TestRefusals(t *testing.T) {
	const head = `{"format":"kmeans-model","version":1,"kind":`
	for file, want := range map[string]string{
		`x,y`:                              "not a kmeans model file",
		head + `"novel"}`:                  `kind "novel"`,
		head + `"medoids"}`:                "damaged",
		head + `"kmeans","params":{}}`:     "no centers",
		head + `"model-based","params":1}`: "modelbased.Load",
		head + `"medoids","params":{"distance":"mine","items":["a"]}}`: "medoids.LoadItems",
	} {
		if _, err := model.Load([]byte(file)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v, want one with %q", file, err, want)
		}
	}
	if _, err := new(model.Model).WithThreads(1).Predict(t.Context(), kmeans.Data{}); err == nil {
		t.Error("an empty model predicts")
	}
}
