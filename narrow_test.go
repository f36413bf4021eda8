package kmeans_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/linkage"
	"github.com/kmeans/kmeans/medoids"
	"github.com/kmeans/kmeans/minibatch"
	"github.com/kmeans/kmeans/soft"
)

// everyForm returns whole numbers from 1 to 127, which every type holds, as float64 and in the other forms.
func everyForm(n, d int) (kmeans.Data, map[string]kmeans.Data) {
	rng := rand.New(rand.NewPCG(1, uint64(d)))
	f64, f32, half, brain := make([]float64, n*d), make([]float32, n*d), make([]uint16, n*d), make([]uint16, n*d)
	signed, unsigned := make([]int8, n*d), make([]uint8, n*d)
	for at := range f64 {
		v := 1 + (at/d%5)*(at%d+3)%4*20 + rng.IntN(60)
		fraction, exponent := math.Frexp(float64(v))
		f64[at], f32[at], signed[at], unsigned[at] = float64(v), float32(v), int8(v), uint8(v)
		half[at] = uint16(exponent+14)<<10 | uint16(fraction*2048)&1023
		brain[at] = uint16(math.Float32bits(float32(v)) >> 16)
	}
	a, b := n/3*d, n/2*d
	return kmeans.Dense(f64, d), map[string]kmeans.Data{
		"float16": kmeans.Float16(half, d), "bfloat16": kmeans.BFloat16(brain, d), "int8": kmeans.Int8(signed, d), "uint8": kmeans.Uint8(unsigned, d),
		"float32 parts": kmeans.Concat(kmeans.Dense(f32[:a], d), kmeans.Dense(f32[:0], d), kmeans.Dense(f32[a:], d)),
		"float64 parts": kmeans.Concat(kmeans.Dense(f64[:a], d), kmeans.Rows(slices.Collect(slices.Chunk(f64[a:], d)))),
		"mixed parts":   kmeans.Concat(kmeans.Float16(half[:a], d), kmeans.Dense(f64[a:b], d), kmeans.Int8(signed[b:], d)),
	}
}

func TestNarrowAndJoinedRowsGiveTheResultOfFloat64(t *testing.T) {
	ctx := context.Background()
	fit := func(o kmeans.Options) func(kmeans.Data) (any, error) {
		return func(data kmeans.Data) (any, error) {
			res, err := kmeans.Fit(ctx, data, 7, &o)
			if err != nil {
				return nil, err
			}
			labels, err := res.Model.Predict(ctx, data)
			return []any{res.Labels, res.Inertia, res.Model.Centers(), labels}, err
		}
	}
	for name, run := range map[string]func(kmeans.Data) (any, error){
		"default": fit(kmeans.Options{}),
		"cosine":  fit(kmeans.Options{Distance: kmeans.DistanceCosine}),
		"kl":      fit(kmeans.Options{Distance: kmeans.DistanceKL, Effort: kmeans.EffortQuick}),
		"scaled":  fit(kmeans.Options{Scale: kmeans.ScaleStandard, Effort: kmeans.EffortQuick}),
		"elkan":   fit(kmeans.Options{Algorithm: kmeans.AlgorithmElkan, Effort: kmeans.EffortQuick}),
		"kdtree":  fit(kmeans.Options{Algorithm: kmeans.AlgorithmKDTree, Effort: kmeans.EffortQuick}),
		"draft":   fit(kmeans.Options{Effort: kmeans.EffortDraft}),
		"balance": fit(kmeans.Options{Balance: true}),
		"sample":  fit(kmeans.Options{Sample: 100}),
		"medoids": func(data kmeans.Data) (any, error) {
			res, err := medoids.Fit(ctx, data, 3, nil)
			if err != nil {
				return nil, err
			}
			return res.Model.MarshalJSON()
		},
		"minibatch": func(data kmeans.Data) (any, error) {
			res, err := minibatch.Fit(ctx, data, 3, nil)
			if err != nil {
				return nil, err
			}
			return res.Model.MarshalJSON()
		},
		"soft": func(data kmeans.Data) (any, error) {
			res, err := soft.Fit(ctx, data, 3, nil)
			if err != nil {
				return nil, err
			}
			return res.Model.MarshalJSON()
		},
		"linkage": func(data kmeans.Data) (any, error) {
			res, err := linkage.Fit(ctx, data, 3, nil)
			if err != nil {
				return nil, err
			}
			return res.Model.MarshalJSON()
		},
	} {
		for _, d := range []int{3, 37} {
			wide, forms := everyForm(200, d)
			want, err := run(wide)
			if err != nil {
				t.Fatal(name, err)
			}
			for form, data := range forms {
				if got, err := run(data); err != nil || !reflect.DeepEqual(got, want) {
					t.Errorf("%s of %d columns as %s differs; error: %v", name, d, form, err)
				}
			}
		}
	}
}

func TestManyNarrowRowsAreSampledAndFoldedAsFloat64Is(t *testing.T) {
	for _, d := range []int{1, 17} {
		wide, forms := everyForm(20000, d)
		options := &kmeans.Options{MaxIter: 5}
		want, err := kmeans.Fit(context.Background(), wide, 4, options)
		if err != nil {
			t.Fatal(err)
		}
		for _, form := range []string{"float16", "mixed parts"} {
			got, err := kmeans.Fit(context.Background(), forms[form], 4, options)
			if err != nil || got.Inertia != want.Inertia || !slices.Equal(got.Labels, want.Labels) {
				t.Errorf("%d columns as %s differ; error: %v", d, form, err)
			}
		}
	}
}

func TestBadNarrowAndJoinedRowsAreNamed(t *testing.T) {
	two := kmeans.Uint8([]uint8{1, 2, 3, 4}, 2)
	for want, data := range map[string]kmeans.Data{
		"row 3, column 1: +Inf":         kmeans.Concat(two, kmeans.Float16([]uint16{0, 0, 0, 0x7c00}, 2)),
		"part 1: row 0 has 3 columns":   kmeans.Concat(two, kmeans.Int8([]int8{1, 2, 3}, 3)),
		"3 values do not make":          kmeans.BFloat16([]uint16{1, 2, 3}, 2),
		"part 1: 1 weights for 2 rows":  kmeans.Concat(two, two.WithWeights([]float64{1})),
		"part 0: sparse or spooled row": kmeans.Concat(kmeans.Sparse([]int{0, 0}, nil, []float64{}, 2)),
	} {
		if _, err := kmeans.Fit(context.Background(), data, 1, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %s", err, want)
		}
	}
	res, err := kmeans.Fit(context.Background(), kmeans.Concat(two, two.WithWeights([]float64{2, 0})), 1, nil)
	if err != nil || !slices.Equal(res.Model.Centers()[0], []float64{1.5, 2.5}) {
		t.Errorf("the weights of a part were lost; error: %v", err)
	}
}

func TestAModelFromCenters(t *testing.T) {
	centers, data := [][]float64{{10, 0}, {0, 1}}, kmeans.Rows([][]float64{{2, 1}, {9, 3}, {0, 5}})
	for distance, want := range map[kmeans.Distance][]int32{kmeans.DistanceEuclidean: {1, 0, 1}, kmeans.DistanceCosine: {0, 0, 1}} {
		m, err := kmeans.NewModel(centers, distance)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := m.Predict(context.Background(), data); err != nil || !slices.Equal(got, want) || centers[0][0] != 10 {
			t.Errorf("%v: got %v and the error %v, want %v", distance, got, err, want)
		}
	}
	for _, bad := range [][][]float64{nil, {{1, 2}, {3}}, {{math.NaN()}}} {
		if _, err := kmeans.NewModel(bad, kmeans.DistanceEuclidean); err == nil {
			t.Errorf("took the centers %v", bad)
		}
	}
	if _, err := kmeans.NewModel(centers, 99); !errors.Is(err, kmeans.ErrOptions) {
		t.Errorf("an unknown distance gave the error %v", err)
	}
}
