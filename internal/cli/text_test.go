package cli

import (
	"strings"
	"testing"

	"github.com/kmeans/kmeans/internal/words/display"
)

func TestNumberFormat(t *testing.T) {
	for want, values := range map[string][]float64{
		"5.006 0.246":             {5.006, 0.246},
		"123457 12":               {123456.7, 12.2},
		"2008.03 2008.50":         {2008.03, 2008.5},
		"1000000000 1000000010":   {1e9 + 0.5, 1e9 + 10.5},
		"1 0":                     {1, 0},
		"0 0":                     {0, 0},
		"0.000 -1.500":            {-1e-9, -1.5},
		"1.050e-30 3.050e-30":     {1.05e-30, 3.05e-30},
		"0.3000 0.3000":           {0.3, 0.30000000000000004},
		"1.00001e+20 1.00011e+20": {1.00001e20, 1.00011e20},
	} {
		format := numberFormat(values)
		if got := format(values[0]) + " " + format(values[1]); got != want {
			t.Errorf("%v shows as %s, want %s", values, got, want)
		}
	}
}

func TestShown(t *testing.T) {
	if got, want := display.Name(strings.Repeat("long_", 10)+"2024"), "long_long_long_lon…long_2024"; got != want {
		t.Errorf("%s, want %s", got, want)
	}
}
