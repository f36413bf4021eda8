package prepare

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

var (
	nan    = math.NaN()
	serial = pool.New(context.Background(), 1)
	scaled = []Scale{ScaleStandard, ScaleMinMax, ScaleWhiten}
)

func prepared(t *testing.T, m *rows.Matrix, scale Scale, fill bool) (*Transform, []float64) {
	t.Helper()
	tr, err := Fit(serial, m, scale, fill)
	if err != nil {
		t.Fatal(err)
	}
	out, err := tr.Apply(serial, m)
	if err != nil {
		t.Fatal(err)
	}
	return tr, out.F64
}

// awkward has two correlated columns, one far from zero, a sum of the two, a constant and a tiny one.
func awkward(n int) *rows.Matrix {
	random := rand.New(rand.NewPCG(1, 2))
	var values []float64
	for range n {
		a, b := random.NormFloat64(), random.NormFloat64()
		values = append(values, a, 1e6+a+b/4, 2*a+b/4, 0.1, 1e-200*random.NormFloat64())
	}
	return rows.Dense(values, 5)
}

func TestKnownValues(t *testing.T) {
	m := rows.Dense([]float64{1, 10, 7, 2, nan, 7, 4, 40, 7, 9, 25, 7}, 3)
	for scale, want := range map[Scale][]float64{
		ScaleNone:   {1, 10, 7, 2, 25, 7, 4, 40, 7, 9, 25, 7},
		ScaleMinMax: {0, 0, 0, 0.125, 0.5, 0, 0.375, 1, 0, 1, 0.5, 0},
		// From scikit-learn's SimpleImputer and StandardScaler.
		ScaleStandard: {-0.9733285267845753, -math.Sqrt2, 0, -0.6488856845230502, 0, 0, 0, math.Sqrt2, 0, 1.6222142113076254, 0, 0},
	} {
		if _, got := prepared(t, m, scale, true); !floats.EqualApprox(got, want, 1e-15) {
			t.Errorf("%v: %v, want %v", scale, got, want)
		}
	}
}

func TestWeightsAreRepeats(t *testing.T) {
	m := rows.Dense([]float64{1, 5, 2, 3, 1000, -1000, 7, 4}, 2)
	repeated := m.Take([]int32{0, 0, 0, 1, 3, 3})
	m.Weights = []float64{3, 1, 0, 2}
	for _, scale := range scaled {
		_, got := prepared(t, m, scale, false)
		if _, want := prepared(t, repeated, scale, false); !floats.EqualApprox(got[:2], want[:2], 1e-12) {
			t.Errorf("%v: the first row is %v, and %v with repeats", scale, got[:2], want[:2])
		}
	}
}

func TestWhitenedCovarianceIsAProjection(t *testing.T) {
	const n = 5000
	_, values := prepared(t, awkward(n), ScaleWhiten, false)
	var cov mat.SymDense
	stat.CovarianceMatrix(&cov, mat.NewDense(n, 5, values), nil)
	cov.ScaleSym(float64(n-1)/n, &cov)
	var square mat.Dense
	square.Mul(&cov, &cov)
	if !mat.EqualApprox(&square, &cov, 1e-9) || math.Abs(cov.Trace()-3) > 1e-9 {
		t.Errorf("want a projection of rank 3:\n%v", mat.Formatted(&cov))
	}
}

func TestRoundTripsAndThreads(t *testing.T) {
	m := awkward(40000) // more than one wave of stretches
	three := pool.New(t.Context(), 3)
	defer three.Close()
	for _, scale := range scaled {
		tr, values := prepared(t, m, scale, true)
		if other, _ := Fit(three, m, scale, true); !reflect.DeepEqual(tr, other) {
			t.Errorf("%v depends on the threads", scale)
		}
		var loaded *Transform
		data, _ := json.Marshal(tr)
		if err := json.Unmarshal(data, &loaded); err != nil || !reflect.DeepEqual(tr, loaded) || loaded.Check(5) != nil || loaded.Check(4) == nil {
			t.Errorf("%v does not survive JSON: %v", scale, err)
		}
		row, back := slices.Clone(m.F64[:5]), make([]float64, 5)
		tr.Forward(row, row)
		if !slices.Equal(row, values[:5]) {
			t.Errorf("%v in place: %v, want %v", scale, row, values[:5])
		}
		if testing.AllocsPerRun(5, func() { tr.Forward(row, m.F64[:5]); tr.Inverse(back, row) }) > 0 {
			t.Errorf("%v allocates", scale)
		}
		if !floats.EqualFunc(back, m.F64[:5], func(a, b float64) bool { return math.Abs(a/b-1) < 1e-8 }) || back[3] != 0.1 {
			t.Errorf("%v: %v came back as %v", scale, m.F64[:5], back)
		}
	}
}

func TestNilIsTheIdentity(t *testing.T) {
	m := awkward(3)
	tr, err := Fit(serial, m, ScaleNone, false)
	out, _ := tr.Apply(serial, m)
	there, back := make([]float64, 5), make([]float64, 5)
	tr.Forward(there, m.F64[:5])
	tr.Inverse(back, there)
	if tr != nil || err != nil || out != m || !slices.Equal(back, m.F64[:5]) || tr.Fills() || tr.Scale() != ScaleNone || tr.Check(5) != nil {
		t.Error("a nil Transform did something")
	}
}

func TestBadInput(t *testing.T) {
	m := rows.Dense([]float64{1, 2, 3, nan, math.Inf(1), 4}, 2)
	for fill, want := range map[bool][2]int{false: {1, 1}, true: {2, 0}} {
		tr, _ := prepared(t, m.Take([]int32{0}), ScaleStandard, fill)
		_, fitErr := Fit(serial, m, ScaleStandard, fill)
		_, applyErr := tr.Apply(serial, m)
		for _, err := range []error{fitErr, applyErr} {
			if bad, ok := errors.AsType[*rows.ValueError](err); !ok || [2]int{bad.Row, bad.Column} != want {
				t.Errorf("fill %v: %v, want the place %v", fill, err, want)
			}
		}
		if _, err := tr.Apply(serial, awkward(1)); err == nil {
			t.Error("rows of another width were accepted")
		}
	}
	if _, err := Fit(serial, m.Take([]int32{1}), ScaleNone, true); err == nil {
		t.Error("an empty column was filled")
	}
	for _, text := range []string{
		`{"scale":"none","fill":[]}`,
		`{"scale":"standard","offset":[0],"divisor":[0]}`,
		`{"scale":"whiten","offset":[0],"divisor":[1],"whiten":[[1]],"unwhiten":[[]]}`,
		`{"scale":"robust"}`,
	} {
		var tr Transform
		if json.Unmarshal([]byte(text), &tr) == nil && tr.Check(1) == nil {
			t.Errorf("%s was accepted", text)
		}
	}
}
