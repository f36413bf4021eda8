package metric

import (
	"math"
	"testing"
)

// The values are those of tslearn 0.11's dtw, with its sakoe_chiba_radius as the band.
func TestDTW(t *testing.T) {
	a, b := []float64{0, 0, 1, 3, 7.5, 4, 1, 0, -2, 0.25}, []float64{1, 3, 8, 4.5, 0, 0, 0, -1, -3, 2}
	for word, want := range map[string]float64{
		"dtw": 2.9261749776799064, "dtw:0": 11.81365735071066, "dtw:1": 7.877975628294365, "dtw:2": 2.9261749776799064, "dtw:99": 2.9261749776799064,
	} {
		m, err := Parse(word)
		if err != nil {
			t.Fatal(err)
		}
		if got := m.Between(a, b); math.Abs(got-want) > 1e-14 || m.Between(b, a) != got || m.Between(a, a) != 0 {
			t.Errorf("%s is %v, and back %v, want %v", word, got, m.Between(b, a), want)
		}
	}
	for _, word := range []string{"dtw:-1", "dtw:0.5", "dtw:x"} {
		if _, err := Parse(word); err == nil {
			t.Errorf("%s is taken", word)
		}
	}
}
