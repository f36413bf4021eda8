package core

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/kmeans/kmeans/internal/data/prepare"
)

const (
	format = "kmeans-model"
	// A file has the lowest version that an older reader would not misread.
	version         = 1
	preparedVersion = 2
	newestVersion   = preparedVersion
)

// ErrNotModel is wrapped by the error for a file that is no model at all.
var ErrNotModel = errors.New("not a kmeans model file")

// label is read before the rest, whose layout depends on it.
type label struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	Kind    string `json:"kind"`
}

type file struct {
	label
	Columns   []string           `json:"columns"`
	Named     bool               `json:"named,omitempty"`
	Prepare   *prepare.Transform `json:"prepare"`
	SkipZeros bool               `json:"skip_zeros,omitempty"`
	Params    json.RawMessage    `json:"params"`
}

// Encode returns a model file. Centers in params are in the prepared space.
func (m *Model) Encode(params any) ([]byte, error) {
	raw, err := json.Marshal(params)
	if err != nil {
		return nil, fmt.Errorf("cannot save the %s model: %w", m.Kind, err)
	}
	return json.Marshal(file{label{format, version, m.Kind}, m.Columns, m.Named, m.Prepare, m.SkipZeros, raw})
}

// Decode reads a model file of the given kind, and unmarshals its parameters into params. The model lacks its width.
func Decode(data []byte, kind string, params any) (Model, error) {
	if IsBinary(data) {
		return decodeBinary(data, kind, params)
	}
	found, err := Kind(data)
	if err != nil {
		return Model{}, err
	}
	if found != kind {
		return Model{}, fmt.Errorf("the model is of kind %q, want %q", found, kind)
	}
	var f file
	if err := json.Unmarshal(bytes.TrimPrefix(data, []byte(ByteOrderMark)), &f); err != nil {
		return Model{}, Damaged(err)
	}
	if len(f.Params) == 0 || string(f.Params) == "null" {
		return Model{}, errors.New(`damaged model file: it has no "params"`)
	}
	if err := json.Unmarshal(f.Params, params); err != nil {
		return Model{}, fmt.Errorf("damaged model file: params: %w", err)
	}
	var loose any
	if bytes.Contains(f.Params, []byte("null")) && json.Unmarshal(f.Params, &loose) == nil && hasHole(loose) {
		return Model{}, errors.New("damaged model file: params: a list has a null")
	}
	return Model{Kind: kind, Columns: f.Columns, Named: f.Named, Prepare: f.Prepare, SkipZeros: f.SkipZeros}, nil
}

// ByteOrderMark is what some editors put before a file.
const ByteOrderMark = "\uFEFF"

// hasHole reports whether a list has a null, which would be read as 0. It passes over the caller's own types.
func hasHole(v any) bool {
	switch v := v.(type) {
	case []any:
		return slices.ContainsFunc(v, func(e any) bool { return e == nil || hasHole(e) })
	case map[string]any:
		for name, field := range v {
			if name != "items" && name != "models" && hasHole(field) {
				return true
			}
		}
	}
	return false
}

// Kind returns the kind of a model file that this version can read.
func Kind(data []byte) (string, error) {
	if IsBinary(data) {
		envelope, _, err := envelopeOf(data)
		if err != nil {
			return "", err
		}
		data = envelope
	}
	var l label
	err := json.Unmarshal(bytes.TrimPrefix(data, []byte(ByteOrderMark)), &l)
	var syntax *json.SyntaxError
	switch {
	case errors.As(err, &syntax):
		return "", fmt.Errorf("%w, or a damaged one: byte %d: %w", ErrNotModel, syntax.Offset, err)
	case l.Format != format:
		return "", fmt.Errorf(`%w: it lacks "format": %q`, ErrNotModel, format)
	case err != nil:
		return "", fmt.Errorf("damaged model file: %w", err)
	case l.Version > newestVersion:
		return "", fmt.Errorf("the model file has version %d, and this kmeans reads up to version %d: use a newer kmeans", l.Version, newestVersion)
	case l.Version < 1 || l.Kind == "":
		return "", errors.New(`damaged model file: it needs a "version" and a "kind"`)
	}
	return l.Kind, nil
}

// Damaged returns the error of a model file that has some fault, or nil for nil.
func Damaged(fault error) error {
	if fault == nil {
		return nil
	}
	return fmt.Errorf("damaged model file: %w", fault)
}
