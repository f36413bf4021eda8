package core

import (
	"bytes"
	"context"
	"encoding/json"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/explain"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Explain describes the clusters that the model found in data. It fills in the prepared rows of in.
func (m *Model) Explain(ctx context.Context, data Data, in explain.Input) (e *explain.Explanation, err error) {
	run := func(p *pool.Pool, x *rows.Matrix, kept *rows.Kept) error {
		if kept != nil {
			return BadOptions("rows of zeros have no direction, and cannot be explained: leave them out")
		}
		in.Prepared = x
		e, err = explain.Explain(p, &in)
		return err
	}
	apply := m.ApplyKept
	if m.Means != nil {
		apply = m.WithMeans
	}
	if err := apply(ctx, data, run); err != nil {
		return nil, err
	}
	return e, nil
}

// Explained is a model of any kind with the baseline of its fit, which may be nil. The baseline changes no
// label, so the file keeps its version, and a reader that does not know it passes over it.
type Explained struct {
	Model    json.Marshaler
	Baseline *explain.Baseline
}

// MarshalJSON writes the model file.
func (e Explained) MarshalJSON() ([]byte, error) {
	data, err := e.Model.MarshalJSON()
	if err != nil || e.Baseline == nil {
		return data, err
	}
	var whole struct {
		file
		Baseline *explain.Baseline `json:"baseline"`
	}
	if err := json.Unmarshal(data, &whole); err != nil {
		return nil, err
	}
	whole.Baseline = e.Baseline
	return json.Marshal(whole)
}

// BaselineOf returns the baseline in the file of a model of k clusters, or nil if it has none.
func BaselineOf(data []byte, k int) (*explain.Baseline, error) {
	if IsBinary(data) {
		envelope, _, err := envelopeOf(data)
		if err != nil {
			return nil, err
		}
		data = envelope
	}
	if !bytes.Contains(data, []byte(`"baseline"`)) {
		return nil, nil
	}
	var whole struct{ Baseline *explain.Baseline }
	if err := json.Unmarshal(bytes.TrimPrefix(data, []byte(ByteOrderMark)), &whole); err != nil || whole.Baseline == nil {
		return nil, Damaged(err)
	}
	return whole.Baseline, Damaged(whole.Baseline.Check(k))
}
