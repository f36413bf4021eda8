package rows

import (
	"cmp"
	"fmt"
	"math"

	"github.com/kmeans/kmeans/internal/sys/pool"
)

// EarthRadius is the mean radius, in kilometers.
const EarthRadius = 6371.0088

// Globe returns the unit vectors of rows that are a latitude and a longitude, or the error of the first bad one.
func (m *Matrix) Globe(p *pool.Pool) (*Matrix, error) {
	out := m.Like(3)
	return out, m.each(p, func(i int, place []float64) error {
		err := CheckPlace("row", i, place)
		if err == nil {
			*(*[3]float64)(out.F64[3*i:]) = OnGlobe(place[0], place[1])
		}
		return err
	})
}

// each calls do for every row, in parallel, and returns the error of the first that has one.
func (m *Matrix) each(p *pool.Pool, do func(i int, row []float64) error) error {
	errs := make([]error, m.N/m.Step()+1)
	p.Ranges(m.N, m.Step(), func(_, lo, hi int) {
		var err error
		for i, buf := lo, make([]float64, m.D); i < hi && err == nil; i++ {
			err = do(i, m.Row(i, buf))
		}
		errs[lo/m.Step()] = err
	})
	return cmp.Or(append(errs, p.Err())...)
}

// CheckPlace refuses a latitude or a longitude that is out of range.
func CheckPlace(what string, i int, place []float64) error {
	for j, limit := range [...]float64{90, 360} {
		if v := place[j]; !(math.Abs(v) <= limit) {
			name := [...]string{"latitude", "longitude"}[j]
			return &ValueError{What: what, Row: i, Column: j, Value: v, Reason: fmt.Sprintf("%v is no %s: want degrees from -%v to %[3]v", v, name, limit)}
		}
	}
	return nil
}

// OnGlobe returns the unit vector of a place.
func OnGlobe(latitude, longitude float64) [3]float64 {
	sinLat, cosLat := sinCos(latitude)
	sinLon, cosLon := sinCos(longitude)
	return [3]float64{cosLat * cosLon, cosLat * sinLon, sinLat}
}

// sinCos takes degrees. Right angles are exact, so a pole is one place, and so are 180° east and west.
func sinCos(degrees float64) (sin, cos float64) {
	quarters := math.Floor(degrees/90 + 0.5)
	sin, cos = math.Sincos((degrees - 90*quarters) * (math.Pi / 180))
	for range int(quarters) & 3 {
		sin, cos = cos, -sin
	}
	return sin, cos
}

// OffGlobe returns the latitude and the longitude of a direction.
func OffGlobe(v []float64) []float64 {
	const degrees = 180 / math.Pi
	return []float64{math.Atan2(v[2], math.Hypot(v[0], v[1])) * degrees, math.Atan2(v[1], v[0]) * degrees}
}

// Kilometers is the way along the great circle between unit vectors that are a chord apart.
func Kilometers(chord float64) float64 { return 2 * EarthRadius * math.Asin(min(1, chord/2)) }
