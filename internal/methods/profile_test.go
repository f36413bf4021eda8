package methods

import "testing"

func TestTraits(t *testing.T) {
	p := &Profile{Names: []string{"a", "b", "c", "d"}, Mean: []float64{10, 0, 0, 5}, Variance: []float64{4, 1, 1, 0}}
	for want, center := range map[string][]float64{
		"very high a; low c and b": {14, -0.6, -1, 5},
		"high b":                   {10.6, 1, 0, 5},
		"slightly low c and a":     {9.4, 0, -0.4, 5},
		"near the average":         {10.1, 0, 0, 6},
	} {
		if got := p.Traits(center); got != want {
			t.Errorf("%v: %s, want %s", center, got, want)
		}
	}
}
