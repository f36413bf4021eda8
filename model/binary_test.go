package model_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/medoids"
	"github.com/kmeans/kmeans/model"
)

func TestEveryKindIsTheSameInBothForms(t *testing.T) {
	ctx, data := context.Background(), kmeans.Rows([][]float64{{0, 1e-9}, {1, 0.1}, {9, 8}, {8, 1e30}}).WithColumns([]string{`"params":{"centers":null`, "b"})
	means, err := kmeans.Fit(ctx, data, 2, &kmeans.Options{Scale: kmeans.ScaleStandard})
	if err != nil {
		t.Fatal(err)
	}
	picked, err := medoids.Fit(ctx, data, 2, nil)
	if err != nil {
		t.Fatal(err)
	}
	texts, err := medoids.FitItems(ctx, []string{"a", "ab", "xyz"}, 2, medoids.Edit(), nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, fitted := range []json.Marshaler{means.Model, picked.Model, texts.Model} {
		text, _ := fitted.MarshalJSON()
		var want, got any
		var packed, streamed bytes.Buffer
		m, err := model.Load(text)
		if err == nil {
			err = m.WriteSafetensors(&packed)
		}
		if err == nil {
			m, err = model.Load(packed.Bytes())
		}
		if err == nil {
			err = m.WriteJSON(&streamed)
		}
		if err != nil || json.Unmarshal(text, &want) != nil || json.Unmarshal(streamed.Bytes(), &got) != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %s and the error %v, want %s", &streamed, err, text)
		}
	}
}

func TestADamagedBinaryModelIsRefused(t *testing.T) {
	m, _ := kmeans.NewModel([][]float64{{1, 2}, {3, 4}}, kmeans.DistanceEuclidean)
	var b bytes.Buffer
	if err := m.WriteSafetensors(&b); err != nil {
		t.Fatal(err)
	}
	file := b.String()
	for n := range file {
		if _, err := model.Load([]byte(file[:n])); err == nil {
			t.Errorf("took the first %d bytes", n)
		}
	}
	for want, damaged := range map[string]string{
		"shape [3 2]":         strings.Replace(file, "[2,2]", "[3,2]", 1),
		`"I64"`:               strings.Replace(file, "F64", "I64", 1),
		"it has no centers":   strings.Replace(file, `"centers":{`, `"middles":{`, 1),
		"not a kmeans model":  strings.Replace(file, `"kmeans-model":`, `"others-model":`, 1),
		"not a finite number": string(binary.LittleEndian.AppendUint64([]byte(file[:len(file)-8]), math.Float64bits(math.NaN()))),
	} {
		if _, err := model.Load([]byte(damaged)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %s", err, want)
		}
	}
}
