package soft

import (
	"errors"
	"fmt"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/family/mixture"
)

const kind = "soft"

type params struct {
	Method    *Method         `json:"method"`
	Parameter float64         `json:"parameter,omitempty"`
	Centers   [][]float64     `json:"centers"`
	Distance  kmeans.Distance `json:"distance,omitempty"`

	Covariance  *Covariance `json:"covariance,omitempty"`
	Shares      []float64   `json:"shares,omitempty"`
	Covariances [][]float64 `json:"covariances,omitempty"` // one variance, one a column, or the lower triangle row by row
}

// MarshalJSON writes the model file, with every bit of each number. Every later release reads it.
func (m Model) MarshalJSON() ([]byte, error) {
	if m.mixture == nil {
		return nil, core.ErrEmpty
	}
	p := params{Method: &m.mixture.Method, Parameter: m.mixture.Parameter, Centers: m.centers(), Distance: m.Distance(), Shares: m.Shares()}
	for _, c := range m.mixture.Components {
		if m.Method() == MethodGaussian {
			p.Covariance, p.Covariances = &m.mixture.Shape, append(p.Covariances, c.Covariance)
		}
	}
	return core.Inside(&m).Encode(p)
}

// UnmarshalJSON reads a model file. It refuses one of another kind.
func (m *Model) UnmarshalJSON(data []byte) error {
	var p params
	header, err := core.Decode(data, kind, &p)
	if err != nil {
		return err
	}
	loaded, err := p.mixture(&header)
	if err != nil {
		return core.Damaged(err)
	}
	*m = *newModel(header, loaded)
	return nil
}

func (p *params) mixture(header *core.Model) (*mixture.Mixture, error) {
	if p.Method == nil || len(p.Centers) == 0 || len(p.Centers[0]) == 0 {
		return nil, errors.New("it needs a method and centers")
	}
	k, width := len(p.Centers), len(p.Centers[0])
	if err := header.Measure("center", p.Centers); err != nil {
		return nil, err
	}
	if checkParameter(*p.Method, p.Parameter) != nil {
		return nil, fmt.Errorf("the parameter %v is out of range for the method %s", p.Parameter, p.Method)
	}
	if p.Distance != kmeans.DistanceEuclidean && (p.Distance != kmeans.DistanceCosine || *p.Method == MethodGaussian) {
		return nil, fmt.Errorf("the method %s does not take the distance %s", p.Method, p.Distance)
	}
	m := &mixture.Mixture{Method: *p.Method, Components: mixture.Points(p.Centers), Sphere: p.Distance == kmeans.DistanceCosine}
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
