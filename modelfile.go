package kmeans

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/distance"
	"github.com/kmeans/kmeans/internal/data/rows"
)

const kind = core.MeansKind

type params struct {
	Centers  [][]float64 `json:"centers"` // for geo, unit vectors
	Distance Distance    `json:"distance,omitempty"`
	Cutoff   *float64    `json:"cutoff,omitempty"` // the squared distance, or the divergence
	Names    []string    `json:"names,omitempty"`
	// Online is what a minibatch.Online adds to go on learning. A Model only passes it on to our fronts.
	Online json.RawMessage `json:"online,omitempty"`
}

// MarshalJSON writes the model file, with every bit of each number. Every later release reads it.
func (m Model) MarshalJSON() ([]byte, error) {
	p, err := m.params()
	if err != nil {
		return nil, err
	}
	return core.Inside(&m).Encode(p)
}

// WriteJSON writes what MarshalJSON returns, and a line end, without holding that text in memory.
func (m *Model) WriteJSON(w io.Writer) error { return m.write(w, (*core.File).WriteJSON) }

// WriteSafetensors writes the binary model file, which is smaller and far quicker than JSON. Any reader
// of that format finds the tensor "centers" in it. UnmarshalJSON and model.Load open it too.
func (m *Model) WriteSafetensors(w io.Writer) error { return m.write(w, (*core.File).WriteSafetensors) }

func (m *Model) write(w io.Writer, form func(*core.File, io.Writer) error) error {
	p, err := m.params()
	if err != nil {
		return err
	}
	file := &core.File{Centers: p.Centers}
	p.Centers = nil
	if file.Envelope, err = core.Inside(m).Encode(p); err != nil {
		return err
	}
	return form(file, w)
}

func (m *Model) params() (*params, error) {
	c := m.means()
	if m.K() == 0 {
		return nil, core.ErrEmpty
	}
	if c.Points.Packing != nil {
		const copies = 3 // the centers at their full width, and their text
		if err := new(core.Data).CheckRoom(m.K(), m.Width(), copies, 0); err != nil {
			return nil, err
		}
	}
	return &params{Centers: c.Points.Rows(), Distance: m.Distance(), Cutoff: c.Cutoff, Names: c.Names}, nil
}

// UnmarshalJSON reads a model file. It refuses one of another kind.
func (m *Model) UnmarshalJSON(data []byte) error {
	var p params
	inside, err := core.Decode(data, kind, &p)
	if err != nil {
		return err
	}
	if err := p.check(&inside); err != nil {
		return core.Damaged(err)
	}
	inside.Means = core.NewMeans(rows.PointsOf(p.Centers), distance.All[p.Distance])
	inside.Means.Cutoff, inside.Means.Names = p.Cutoff, p.Names
	inside.Settings = map[string]any{"method": "kmeans", "distance": p.Distance}
	if p.Online != nil {
		inside.Settings["method"], inside.Settings["state"] = "minibatch", p.Online
	}
	*m = *newModel(inside)
	return nil
}

// check gives the model its width.
func (p *params) check(inside *core.Model) error {
	if err := core.CheckPoints("center", p.Centers); err != nil {
		return err
	}
	d, width := distance.All[p.Distance], len(p.Centers[0])
	if d.Places {
		width = 2
	}
	switch {
	case len(p.Centers[0]) != d.Inner(width):
		return &WidthError{What: "center", Got: len(p.Centers[0]), Want: d.Inner(width)}
	case p.Names != nil && len(p.Names) != len(p.Centers):
		return fmt.Errorf("it has %d names for %d centers", len(p.Names), len(p.Centers))
	case p.Cutoff != nil && *p.Cutoff < 0:
		return errors.New("its cutoff is negative")
	case d.Places && inside.Prepare != nil:
		return errors.New("it scales latitude and longitude")
	}
	const rounding = 1e-6
	for j, center := range p.Centers {
		if d.Sphere && math.Abs(floats.Norm(center, 2)-1) > rounding {
			return fmt.Errorf("center %d does not have length 1, which distance %s needs", j, p.Distance)
		}
		if d.Diverges {
			if _, err := d.Center(d, "center", j, center); err != nil {
				return err
			}
		}
	}
	return inside.SetWidth(width)
}
