// Package model opens a model file without knowing which method wrote it.
package model

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/hmm"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/explain"
	"github.com/kmeans/kmeans/kernel"
	"github.com/kmeans/kmeans/linkage"
	"github.com/kmeans/kmeans/medoids"
	"github.com/kmeans/kmeans/soft"
)

// ErrNotRows is wrapped by the error of [Model.Predict] for a model of texts or sequences.
var ErrNotRows = errors.New("the model is not for rows of numbers")

// Model is a model of any kind. It comes from [Load], and is safe for concurrent use.
type Model struct {
	kind  string
	own   saved
	limit func(threads int) saved

	baseline *explain.Baseline // optional
}

// saved is what the model of every package has, and tabular what those of rows of numbers have.
type (
	saved interface {
		json.Marshaler
		K() int
	}
	tabular interface {
		Width() int
		Columns() []string
		FillsMissing() bool
		Predict(context.Context, kmeans.Data) ([]int32, error)
	}
)

// Load reads a file, JSON or binary, of the command, of the Python package or of any package here. A model that
// needs the caller's code, such as a kernel or a family, is refused: its own package takes that again.
func Load(data []byte) (*Model, error) {
	m, err := load(data)
	if err != nil {
		return nil, err
	}
	if m.baseline, err = core.BaselineOf(data, m.K()); err != nil {
		return nil, err
	}
	return m, nil
}

func load(data []byte) (*Model, error) {
	kind, err := core.Kind(data)
	if err != nil {
		return nil, err
	}
	switch kind {
	case "kmeans":
		return decode(kind, data, new(kmeans.Model))
	case "medoids", "medians":
		var probe struct {
			Distance string
			Items    json.RawMessage
		}
		if _, err := core.Decode(data, kind, &probe); err != nil || probe.Items == nil {
			return decode(kind, data, new(medoids.Model))
		}
		if probe.Distance != medoids.Edit().Name {
			return nil, fmt.Errorf("the model has a program's own distance (%q), so only that program can apply it, with medoids.LoadItems", cmp.Or(probe.Distance, "no name"))
		}
		texts, err := medoids.LoadItems(data, medoids.Edit())
		if err != nil {
			return nil, err
		}
		return wrap(kind, texts), nil
	case "soft":
		return decode(kind, data, new(soft.Model))
	case "kernel":
		return decode(kind, data, new(kernel.Model))
	case "linkage":
		return decode(kind, data, new(linkage.Model))
	case "hmm":
		return decode(kind, data, new(hmm.Model))
	case core.PreparedKind:
		return loadPrepared(data)
	case "model-based":
		return nil, errors.New("a model file cannot hold the family of its models, so modelbased.Load takes it again")
	}
	return nil, fmt.Errorf("the model is of kind %q, which this version does not know: use a newer kmeans", kind)
}

type threaded[M any] interface {
	saved
	WithThreads(int) M
}

func decode[M interface {
	threaded[M]
	json.Unmarshaler
}](kind string, data []byte, m M) (*Model, error) {
	if err := m.UnmarshalJSON(data); err != nil {
		return nil, err
	}
	return wrap(kind, m), nil
}

func wrap[M threaded[M]](kind string, m M) *Model {
	return &Model{kind: kind, own: m, limit: func(n int) saved { return m.WithThreads(n) }}
}

// Kind is the "kind" of the file, such as "kmeans" or "soft".
func (m *Model) Kind() string { return m.kind }

// Unwrap returns the model in the type of its own package: a *kmeans.Model, *medoids.Model,
// *medoids.ItemModel[string], *soft.Model, *kernel.Model, *linkage.Model, *hmm.Model or *segment.Model.
func (m *Model) Unwrap() any {
	if p, ok := m.own.(prepared); ok {
		return p.Model
	}
	return m.own
}

// K is the number of clusters.
func (m *Model) K() int {
	if m.own == nil {
		return 0
	}
	return m.own.K()
}

// Width is the number of columns, or 0 for a model of texts or sequences.
func (m *Model) Width() int {
	if t, ok := m.own.(tabular); ok {
		return t.Width()
	}
	return 0
}

// Columns returns the names of the columns of numbers, or nil where there are none.
func (m *Model) Columns() []string {
	if t, ok := m.own.(tabular); ok {
		return t.Columns()
	}
	return nil
}

// FillsMissing reports whether the model gives a NaN the mean that its column had in the fit.
func (m *Model) FillsMissing() bool {
	t, ok := m.own.(tabular)
	return ok && t.FillsMissing()
}

// WithThreads returns the same model, using at most n threads in each call. The default, or 0, is all cores.
func (m *Model) WithThreads(n int) *Model {
	if m.own == nil {
		return m
	}
	return &Model{m.kind, m.limit(n), m.limit, m.baseline}
}

// Predict returns the cluster of each row, as the model's own package does.
func (m *Model) Predict(ctx context.Context, data kmeans.Data) ([]int32, error) {
	if t, ok := m.own.(tabular); ok {
		return t.Predict(ctx, data)
	}
	if m.own == nil {
		return nil, core.ErrEmpty
	}
	return nil, fmt.Errorf("%w: Unwrap gives its %T", ErrNotRows, m.own)
}

// MarshalJSON writes the model file again.
func (m Model) MarshalJSON() ([]byte, error) {
	if m.own == nil {
		return nil, core.ErrEmpty
	}
	return m.file().MarshalJSON()
}

// WriteJSON writes the model file and a line end. That of k-means is never held in memory.
func (m *Model) WriteJSON(w io.Writer) error { return m.write(w, false) }

// WriteSafetensors writes the binary model file, which has the centers as the tensor "centers".
func (m *Model) WriteSafetensors(w io.Writer) error { return m.write(w, true) }

func (m *Model) write(w io.Writer, binary bool) error {
	if m.own == nil {
		return core.ErrEmpty
	}
	return core.Save(w, m.file(), binary)
}

func (m *Model) file() json.Marshaler {
	if m.baseline == nil {
		return m.own
	}
	return core.Explained{Model: m.own, Baseline: m.baseline}
}

// UnmarshalJSON is [Load].
func (m *Model) UnmarshalJSON(data []byte) error {
	loaded, err := Load(data)
	if err == nil {
		*m = *loaded
	}
	return err
}
