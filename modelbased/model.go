package modelbased

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

const kind = "model-based"

var minusInf = math.Inf(-1)

// Model is a model for each cluster. It comes from [Fit], [New] or [Load]. It is safe for concurrent use.
type Model[T, M any] struct {
	family  Family[T, M]
	models  []M
	threads int
}

// New returns the Model that has these models as its clusters.
func New[T, M any](family Family[T, M], models []M) *Model[T, M] {
	return &Model[T, M]{family: family, models: slices.Clone(models)}
}

// K is the number of clusters.
func (m *Model[T, M]) K() int { return len(m.models) }

// Models returns the model of each cluster. Whatever they refer to must not be changed.
func (m *Model[T, M]) Models() []M { return slices.Clone(m.models) }

// WithThreads returns the same model, using at most n threads in each call. The default, or 0, is all cores.
func (m *Model[T, M]) WithThreads(n int) *Model[T, M] {
	limited := *m
	limited.threads = min(n, core.MaxThreads)
	return &limited
}

// Predict returns for each item the cluster whose model scores it highest. A tie goes to the lowest.
func (m *Model[T, M]) Predict(ctx context.Context, items []T) ([]int32, error) {
	if m.family == nil || m.K() == 0 {
		return nil, core.ErrEmpty
	}
	p := pool.New(ctx, m.threads)
	defer p.Close()
	found, err := m.assign(p, items, nil)
	return found.labels, err
}

// assignment is the best model of each item, its score, and the score of the second best.
type assignment struct {
	labels          []int32
	scores, seconds []float64
}

// assign scores the listed items, or all for nil.
func (m *Model[T, M]) assign(p *pool.Pool, items []T, list []int32) (assignment, error) {
	n := len(items)
	if list != nil {
		n = len(list)
	}
	labels, scores, seconds, step := make([]int32, n), make([]float64, n), make([]float64, n), min(64, 1+n/256)
	errs := make([]error, n/step+1)
	p.Ranges(n, step, func(_, lo, hi int) {
		for at := lo; at < hi; at++ {
			i := at
			if list != nil {
				i = int(list[at])
			}
			scores[at], seconds[at] = minusInf, minusInf
			for c, model := range m.models {
				switch score := m.family.Score(model, items[i]); {
				case !(score <= math.MaxFloat64):
					errs[lo/step] = fmt.Errorf("item %d has the score %v: want a finite number or -Inf", i, score)
					return
				case score > scores[at]:
					labels[at], scores[at], seconds[at] = int32(c), score, scores[at]
				default:
					seconds[at] = max(seconds[at], score)
				}
			}
		}
	})
	if err := cmp.Or(p.Err(), cmp.Or(errs...)); err != nil {
		return assignment{}, err
	}
	return assignment{labels, scores, seconds}, nil
}

type params[M any] struct {
	Models []M `json:"models"`
}

// MarshalJSON writes the model file, with each M as encoding/json writes it. The family is code,
// which a file cannot hold.
func (m Model[T, M]) MarshalJSON() ([]byte, error) {
	if m.K() == 0 {
		return nil, core.ErrEmpty
	}
	return (&core.Model{Kind: kind}).Encode(params[M]{m.models})
}

// UnmarshalJSON reads a model file into a Model that has a family already. [Load] is the usual way.
func (m *Model[T, M]) UnmarshalJSON(data []byte) error {
	if m.family == nil {
		return errors.New("a model file cannot hold the family of its models, so modelbased.Load takes it again")
	}
	var p params[M]
	if _, err := core.Decode(data, kind, &p); err != nil {
		return err
	}
	if len(p.Models) == 0 {
		return errors.New("damaged model file: it has no models")
	}
	m.models = p.Models
	return nil
}

// Load reads a model file, given the family that it was fitted with.
func Load[T, M any](data []byte, family Family[T, M]) (*Model[T, M], error) {
	m := New(family, nil)
	if err := m.UnmarshalJSON(data); err != nil {
		return nil, err
	}
	return m, nil
}
