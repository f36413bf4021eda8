package kmeans

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans/internal/bridge"
	"github.com/kmeans/kmeans/internal/envelope"
	"github.com/kmeans/kmeans/internal/rows"
)

const kind = "kmeans"

type params struct {
	Centers  [][]float64 `json:"centers"` // for geo, unit vectors
	Distance Distance    `json:"distance,omitempty"`
	Cutoff   *float64    `json:"cutoff,omitempty"` // the squared distance, or the divergence
	Names    []string    `json:"names,omitempty"`
}

// MarshalJSON writes the model file, with every bit of each number. Every later release reads it.
func (m Model) MarshalJSON() ([]byte, error) {
	if m.width == 0 {
		return nil, errEmptyModel
	}
	if m.centers.Packing != nil {
		const copies = 3 // the centers at their full width, and their text
		if err := bridge.CheckRoom(m.K(), m.width, copies, 0); err != nil {
			return nil, err
		}
	}
	return envelope.Encode(m.header, params{slices.Collect(slices.Chunk(m.centers.In(nil).Values, m.inner(m.width))), m.distance, m.cutoff, m.names})
}

// UnmarshalJSON reads a model file. It refuses one of another kind.
func (m *Model) UnmarshalJSON(data []byte) error {
	var p params
	header, err := envelope.Decode(data, kind, &p)
	if err != nil {
		return err
	}
	if err := p.check(header); err != nil {
		return fmt.Errorf("damaged model file: %w", err)
	}
	centers := rows.Points{Values: slices.Concat(p.Centers...), Width: len(p.Centers[0])}
	*m = *newModel(header, centers, p.width(), extras{newMetric(p.Distance, nil), p.Cutoff, p.Names})
	return nil
}

// width is that of the rows.
func (p *params) width() int {
	if p.Distance == DistanceGeo {
		return 2
	}
	return len(p.Centers[0])
}

func (p *params) check(header envelope.Header) error {
	if len(p.Centers) == 0 || len(p.Centers[0]) == 0 {
		return errors.New("it has no centers")
	}
	width, m := p.width(), newMetric(p.Distance, nil)
	for j, center := range p.Centers {
		if len(center) != m.inner(width) {
			return &WidthError{What: "center", Row: j, Got: len(center), Want: m.inner(width)}
		}
		err := rows.CheckRow("center", j, center)
		if m.divergence != nil {
			_, err = m.divergence.Height("center", j, center)
		}
		if err != nil {
			return err
		}
		if m.spherical() && math.Abs(floats.Norm(center, 2)-1) > 1e-6 {
			return fmt.Errorf("center %d does not have length 1, which distance %s needs", j, p.Distance)
		}
	}
	switch {
	case p.Names != nil && len(p.Names) != len(p.Centers):
		return fmt.Errorf("it has %d names for %d centers", len(p.Names), len(p.Centers))
	case p.Cutoff != nil && *p.Cutoff < 0:
		return errors.New("its cutoff is negative")
	case p.Distance == DistanceGeo && header.Prepare != nil:
		return errors.New("it scales latitude and longitude")
	}
	if header.Columns != nil && len(header.Columns) != width {
		return fmt.Errorf("it names %d columns, and its centers have %d", len(header.Columns), width)
	}
	return header.Prepare.Check(width)
}
