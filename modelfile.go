package kmeans

import (
	"errors"
	"fmt"
	"slices"

	"github.com/kmeans/kmeans/internal/envelope"
	"github.com/kmeans/kmeans/internal/rows"
)

const kind = "kmeans"

type params struct {
	Centers [][]float64 `json:"centers"`
}

// MarshalJSON writes the model file, with every bit of each number. Every later release reads it.
func (m Model) MarshalJSON() ([]byte, error) {
	if m.width == 0 {
		return nil, errEmptyModel
	}
	return envelope.Encode(m.header, params{slices.Collect(slices.Chunk(m.centers, m.width))})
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
	*m = *newModel(header, slices.Concat(p.Centers...), len(p.Centers[0]))
	return nil
}

func (p *params) check(header envelope.Header) error {
	if len(p.Centers) == 0 || len(p.Centers[0]) == 0 {
		return errors.New("it has no centers")
	}
	width := len(p.Centers[0])
	for j, center := range p.Centers {
		if len(center) != width {
			return &WidthError{What: "center", Row: j, Got: len(center), Want: width}
		}
		if err := rows.CheckRow("center", j, center); err != nil {
			return err
		}
	}
	if header.Columns != nil && len(header.Columns) != width {
		return fmt.Errorf("it names %d columns, and its centers have %d", len(header.Columns), width)
	}
	return header.Prepare.Check(width)
}
