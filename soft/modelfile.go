package soft

import (
	"errors"
	"fmt"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/envelope"
	"github.com/kmeans/kmeans/internal/mixture"
	"github.com/kmeans/kmeans/internal/rows"
)

const kind = "soft"

type params struct {
	Method    *Method     `json:"method"`
	Parameter float64     `json:"parameter,omitempty"`
	Centers   [][]float64 `json:"centers"`

	Covariance  *Covariance `json:"covariance,omitempty"`
	Shares      []float64   `json:"shares,omitempty"`
	Covariances [][]float64 `json:"covariances,omitempty"` // one variance, one a column, or the lower triangle row by row
}

// MarshalJSON writes the model file, with every bit of each number. Every later release reads it.
func (m Model) MarshalJSON() ([]byte, error) {
	if m.mixture == nil {
		return nil, errEmptyModel
	}
	p := params{Method: &m.mixture.Method, Parameter: m.mixture.Parameter, Shares: m.Shares()}
	for _, c := range m.mixture.Components {
		p.Centers = append(p.Centers, c.Center)
		if m.Method() == MethodGaussian {
			p.Covariance, p.Covariances = &m.mixture.Shape, append(p.Covariances, c.Covariance)
		}
	}
	return envelope.Encode(m.header, p)
}

// UnmarshalJSON reads a model file. It refuses one of another kind.
func (m *Model) UnmarshalJSON(data []byte) error {
	var p params
	header, err := envelope.Decode(data, kind, &p)
	if err != nil {
		return err
	}
	loaded, err := p.mixture(header)
	if err != nil {
		return fmt.Errorf("damaged model file: %w", err)
	}
	*m = Model{header: header, mixture: loaded}
	return nil
}

func (p *params) mixture(header envelope.Header) (*mixture.Mixture, error) {
	if p.Method == nil || len(p.Centers) == 0 || len(p.Centers[0]) == 0 {
		return nil, errors.New("it needs a method and centers")
	}
	k, width := len(p.Centers), len(p.Centers[0])
	for j, center := range p.Centers {
		if len(center) != width {
			return nil, &kmeans.WidthError{What: "center", Row: j, Got: len(center), Want: width}
		}
		if err := rows.CheckRow("center", j, center); err != nil {
			return nil, err
		}
	}
	if header.Columns != nil && len(header.Columns) != width {
		return nil, fmt.Errorf("it names %d columns, and its centers have %d", len(header.Columns), width)
	}
	if err := header.Prepare.Check(width); err != nil {
		return nil, err
	}
	if checkParameter(*p.Method, p.Parameter) != nil {
		return nil, fmt.Errorf("the parameter %v is out of range for the method %s", p.Parameter, p.Method)
	}
	m := &mixture.Mixture{Method: *p.Method, Components: mixture.Points(p.Centers)}
	if m.Method != MethodGaussian {
		m.Parameter = p.Parameter
		return m, nil
	}
	if p.Covariance == nil || len(p.Shares) != k || len(p.Covariances) != k {
		return nil, fmt.Errorf("it needs a form of covariance, and a share and a covariance for each of its %d centers", k)
	}
	m.Shape = *p.Covariance
	for j, covariance := range p.Covariances {
		if want := mixture.CovarianceSize(m.Shape, width); len(covariance) != want {
			return nil, fmt.Errorf("covariance %d has %d values, want %d", j, len(covariance), want)
		}
		if share := p.Shares[j]; share <= 0 || share > 1 {
			return nil, fmt.Errorf("share %d is %v, want more than 0 and at most 1", j, share)
		}
		var ok bool
		if m.Components[j], ok = mixture.NewGaussian(m.Shape, p.Centers[j], covariance, p.Shares[j]); !ok {
			return nil, fmt.Errorf("covariance %d is not positive definite", j)
		}
	}
	return m, nil
}
