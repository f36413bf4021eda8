package core

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/kmeans/kmeans/internal/data/mixed"
	"github.com/kmeans/kmeans/internal/explain"
)

// PreparedKind is the kind of the models that have categories, dates, logarithms or text.
const PreparedKind = "segment"

// Prepared is the model of a mixed table: its preparation, and a model of the prepared rows.
type Prepared struct {
	Preparation *mixed.Preparation
	Clusters    json.Marshaler
	Baseline    *explain.Baseline // optional
	Threads     int
}

type preparedParams struct {
	Preparation *mixed.Preparation `json:"preparation"`
	Model       json.RawMessage    `json:"model"` // a whole model file
}

// MarshalJSON writes the model file. For plain numbers it is that of the clusters, which every release reads.
func (p Prepared) MarshalJSON() ([]byte, error) {
	if p.Clusters == nil {
		return nil, ErrEmpty
	}
	if p.Baseline != nil {
		return Explained{Prepared{Preparation: p.Preparation, Clusters: p.Clusters}, p.Baseline}.MarshalJSON()
	}
	clusters, err := p.Clusters.MarshalJSON()
	if err != nil || p.Preparation.Plain() {
		return clusters, err
	}
	params, err := json.Marshal(preparedParams{p.Preparation, clusters})
	if err != nil {
		return nil, err
	}
	return json.Marshal(file{label: label{format, preparedVersion, PreparedKind}, Columns: p.Preparation.Columns(), Params: params})
}

// DecodePrepared reads a file of PreparedKind. load reads the model of the prepared rows that it holds.
func DecodePrepared[M interface {
	json.Marshaler
	Width() int
	K() int
}](data []byte, load func([]byte) (M, error)) (Prepared, error) {
	var params preparedParams
	if _, err := Decode(data, PreparedKind, &params); err != nil {
		return Prepared{}, err
	}
	if err := params.Preparation.Check(); err != nil {
		return Prepared{}, Damaged(err)
	}
	if kind, err := Kind(params.Model); err != nil || kind == PreparedKind {
		return Prepared{}, Damaged(errors.New("it holds no model of the prepared rows"))
	}
	clusters, err := load(params.Model)
	if err != nil {
		return Prepared{}, err
	}
	if made := len(params.Preparation.Features()); made != clusters.Width() {
		return Prepared{}, Damaged(fmt.Errorf("its preparation makes %d columns, and its centers have %d", made, clusters.Width()))
	}
	baseline, err := BaselineOf(data, clusters.K())
	return Prepared{Preparation: params.Preparation, Clusters: clusters, Baseline: baseline}, err
}
