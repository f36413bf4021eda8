package report

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// covarianceValues is the most that the covariances of all clusters may have to be asked for.
	covarianceValues = 16 << 20
	// ellipseValues is the most that the page holds. Beyond it, only the components have ellipses.
	ellipseValues = 30_000
)

// ellipses gives each cluster the lower triangle of its covariance over the axes of the map: the
// components, if there are some, and then the shown columns.
func (b *builder) ellipses() {
	if b.Covariances == nil || b.d < 2 || b.K > covarianceValues/b.d/b.d {
		return
	}
	directions := b.componentSlopes()
	columns := b.shown
	if axes := len(directions) + len(columns); b.K*axes*axes/2 > ellipseValues {
		columns = nil
	}
	for c, covariance := range b.Covariances() {
		out := &b.page.Clusters[c].Covariance
		along := make([][]float64, len(directions)) // the covariance of each column with each component
		for a, direction := range directions {
			for _, row := range covariance {
				along[a] = append(along[a], floats.Dot(row, direction))
			}
			for _, other := range directions[:a+1] {
				out.add(floats.Dot(along[a], other), planeDigits)
			}
		}
		for s, j := range columns {
			for a := range directions {
				out.add(along[a][j], planeDigits)
			}
			for _, other := range columns[:s+1] {
				out.add(covariance[j][other], planeDigits)
			}
		}
	}
}

// componentSlopes returns how far each component moves for a unit of each column. It takes Prepare to
// be linear, as scaling is.
func (b *builder) componentSlopes() [][]float64 {
	if b.plane == nil {
		return nil
	}
	slopes, origin := make([][]float64, len(b.plane.axes)), b.centers[0]
	base := b.prepared(nil, origin)
	for j := range origin {
		moved := slices.Clone(origin)
		moved[j] += max(1, moved[j], -moved[j]) // a step that rounding does not swallow
		step := b.prepared(nil, moved)
		floats.Sub(step, base)
		for a, axis := range b.plane.axes {
			slopes[a] = append(slopes[a], floats.Dot(step, axis)/(moved[j]-origin[j]))
		}
	}
	return slopes
}
