package kernel

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

const kind = "kernel"

// accessors gives a model the methods that [kmeans.Model] describes.
type accessors = core.Accessors

// Model is a kernel and the centers in its feature space. It holds rows of the data: all that are
// distinct after an exact fit, and otherwise the landmarks. It comes from [Fit], from JSON or from
// [Load]. It is safe for concurrent use.
//
// Its methods Width, Columns, Scale and FillsMissing are those of [kmeans.Model].
type Model struct {
	accessors
	saved params
}

type params struct {
	Kernel    spec        `json:"kernel"`
	Objective Objective   `json:"objective"`
	Support   [][]float64 `json:"support"`          // rows, in the prepared space
	Centers   [][]float64 `json:"centers"`          // each is the sum of these multiples of the support's features
	Norms     []float64   `json:"norms"`            // their squared lengths
	Degree    []float64   `json:"degree,omitempty"` // for the cut, the weight of each kernel value in a row's degree
}

// K is the number of clusters.
func (m *Model) K() int { return len(m.saved.Centers) }

// Kernel returns the kernel, with the defaults that the fit chose.
func (m *Model) Kernel() Kernel { return Kernel{m.saved.Kernel} }

// Objective is what the fit minimized. It is not ObjectiveAuto.
func (m *Model) Objective() Objective { return m.saved.Objective }

// WithThreads returns the same model, using at most n threads in each call. The default, or 0, is all cores.
func (m *Model) WithThreads(n int) *Model { return core.WithThreads(m, n) }

// Predict returns for each row the nearest center in feature space. A tie goes to the lowest.
func (m *Model) Predict(ctx context.Context, data kmeans.Data) ([]int32, error) {
	return core.Inside(m).Predict(ctx, core.Data(data), func(p *pool.Pool, x *rows.Matrix, labels []int32) error {
		_, _, err := m.label(p, x, labels, false)
		return err
	})
}

// label labels the rows, and reports whether one had a tie. With measure, cost is the inertia, or for
// the cut the total weight times minus the shares of the kernel values that stay in their cluster.
func (m *Model) label(p *pool.Pool, x *rows.Matrix, labels []int32, measure bool) (cost float64, tied bool, err error) {
	s, step := &m.saved, stepFor(m.saved.Support)
	tasks := (x.N + step - 1) / step
	costs, ties := make([]float64, tasks), make([]bool, tasks)
	members := s.members()
	err = each(p, x.N, step, func(lo, hi int) error {
		buf, values, dots := make([]float64, x.D), make([]float64, len(s.Support)), make([]float64, m.K())
		sum, anyTie := 0.0, false
		for i := lo; i < hi; i++ {
			row := x.Row(i, buf)
			factor, err := s.Kernel.against(values, row, s.Support, s.Objective)
			if err != nil {
				return fmt.Errorf("row %d: %w", i, err)
			}
			for c, center := range s.Centers {
				if members[c] == nil {
					dots[c] = floats.Dot(center, values)
					continue
				}
				dots[c] = 0
				for _, member := range members[c] {
					dots[c] += member.value * values[member.to]
				}
			}
			degree, own := 1.0, 0.0
			if s.Objective == ObjectiveCut {
				degree = floats.Dot(values, s.Degree) // the factor is common to both terms of a score
			} else {
				floats.Scale(factor, dots)
				factor = 1
				if measure {
					own = s.Kernel.value(row, row)
				}
			}
			c, score, tie := nearest(dots, s.Norms, degree)
			labels[i], anyTie = c, anyTie || tie
			if measure {
				sum += x.Weight(i) * (own + factor*score)
			}
		}
		costs[lo/step], ties[lo/step] = sum, anyTie
		return nil
	})
	return floats.Sum(costs), slices.Contains(ties, true), err
}

// members lists the support rows of each center that has few, as those of an exact fit have, with
// their shares. For the other centers it has nil.
func (p *params) members() [][]edge {
	const sparse = 16 // a product by list costs about so many of a dense one
	members := make([][]edge, len(p.Centers))
	for c, center := range p.Centers {
		for i, share := range center {
			if share != 0 {
				members[c] = append(members[c], edge{i, share})
			}
			if len(members[c])*sparse > len(center) {
				members[c] = nil
				break
			}
		}
	}
	return members
}

// keep leaves the listed centers, in that order.
func (m *Model) keep(order []int32) {
	m.saved.Centers, m.saved.Norms = core.Pick(m.saved.Centers, order), core.Pick(m.saved.Norms, order)
}

// MarshalJSON writes the model file. Of a caller's kernel it notes only that there is one.
func (m Model) MarshalJSON() ([]byte, error) {
	if m.K() == 0 {
		return nil, core.ErrEmpty
	}
	return core.Inside(&m).Encode(m.saved)
}

// UnmarshalJSON reads a model file. It refuses one of another kind, and one that needs [Load].
func (m *Model) UnmarshalJSON(data []byte) error {
	loaded, err := Load(data, nil)
	if err == nil {
		*m = *loaded
	}
	return err
}

// Load reads a model file. f is the function that [Func] had for the fit, and nil for the other kernels.
func Load(data []byte, f func(x, y []float64) float64) (*Model, error) {
	m := new(Model)
	header, err := core.Decode(data, kind, &m.saved)
	switch own := m.saved.Kernel.Name == custom; {
	case err != nil:
		return nil, err
	case own && f == nil:
		return nil, errors.New("the model was fitted with a program's own kernel, so only kernel.Load with that function can open it")
	case !own && f != nil:
		return nil, core.BadOptions("the model has a %s kernel, and takes no function", families.String(m.saved.Kernel.Name))
	}
	m.saved.Kernel.own = f
	if err := cmp.Or(header.Measure("support row", m.saved.Support), m.saved.check()); err != nil {
		return nil, core.Damaged(err)
	}
	header.Settings = map[string]any{"method": kind, "kernel": m.saved.Kernel, "objective": m.saved.Objective, "support": len(m.saved.Support)}
	*core.Inside(m) = header
	return m, nil
}

func (p *params) check() error {
	n := len(p.Support)
	switch {
	case p.Objective == ObjectiveAuto:
		return errors.New("it has no objective")
	case p.Kernel.Name == gaussian && p.Kernel.Width == 0:
		return errors.New("its kernel has no width")
	case len(p.Centers) == 0 || len(p.Norms) != len(p.Centers):
		return fmt.Errorf("it has %d centers and %d norms", len(p.Centers), len(p.Norms))
	case slices.ContainsFunc(p.Centers, func(c []float64) bool { return len(c) != n }), p.Objective == ObjectiveCut && len(p.Degree) != n:
		return fmt.Errorf("a center or the degree does not have a number for each of the %d support rows", n)
	}
	return p.Kernel.check()
}
