package core

import (
	"reflect"
	"strings"
	"testing"

	"github.com/kmeans/kmeans/internal/data/prepare"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

func TestRoundTrip(t *testing.T) {
	scaling, err := prepare.Fit(pool.New(t.Context(), 1), rows.Dense([]float64{0.1, 0.7, 3}, 1), prepare.ScaleStandard, true)
	if err != nil {
		t.Fatal(err)
	}
	for _, h := range []Model{{Kind: "a"}, {Kind: "b", Columns: []string{"größe"}, Prepare: scaling}} {
		data, err := h.Encode(1.0 / 3)
		if err != nil {
			t.Fatal(err)
		}
		var params float64
		if got, err := Decode(data, h.Kind, &params); err != nil || !reflect.DeepEqual(got, h) || params != 1.0/3 {
			t.Errorf("%s came back as %+v, %v, %v", data, got, params, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	const start = `{"format":"kmeans-model","version":`
	for text, want := range map[string]string{
		"a,b\n1,2": "not a kmeans model file",
		"\uFEFF" + start + `1,"kind":"a","params":{"centers":[[1,null]]}}`: "has a null",
		`[1]`:                                  "not a kmeans model file",
		`{"k":3}`:                              "not a kmeans model file",
		start + `1,"ki`:                        "damaged",
		start + `"1"}`:                         "damaged",
		start + `1}`:                           `"kind"`,
		start + `1,"kind":"a"}`:                `no "params"`,
		start + `1,"kind":"a","params":"x"}`:   "params",
		start + `1,"kind":"b","params":1}`:     `kind "b", want "a"`,
		start + `3,"kind":"a","columns":true}`: "version 3",
	} {
		if _, err := Decode([]byte(text), "a", new(struct{ Centers [][]float64 })); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %q", text, err, want)
		}
	}
}
