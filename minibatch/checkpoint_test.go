package minibatch_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/minibatch"
)

func TestACheckpointGoesOnToTheSameBits(t *testing.T) {
	rng, values := rand.New(rand.NewPCG(1, 2)), make([]float64, 3*2000)
	for i := range values {
		values[i] = rng.Float64()
	}
	plain := kmeans.Dense(values, 3)
	for name, c := range map[string]struct {
		data kmeans.Data
		minibatch.Options
	}{
		"plain":    {plain, minibatch.Options{}},
		"patience": {plain.WithWeights(values[:2000]), minibatch.Options{BatchSize: 100, Patience: 9, Reassign: 0.7, Restarts: 2}},
		"cosine":   {plain, minibatch.Options{BatchSize: 2000, Distance: kmeans.DistanceCosine}},
	} {
		t.Run(name, func(t *testing.T) {
			want, err := minibatch.Fit(t.Context(), c.data, 7, &c.Options)
			if err != nil {
				t.Fatal(err)
			}
			const cut = 6 // the step that is canceled before it is saved
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			c.Checkpoint = filepath.Join(t.TempDir(), "state")
			c.Progress = func(step int, _ float64) {
				if step == cut {
					cancel()
				}
			}
			if _, err := minibatch.Fit(ctx, c.data, 7, &c.Options); !errors.Is(err, context.Canceled) {
				t.Fatal("the fit was not canceled: ", err)
			}
			for _, left := range []int{want.Steps - cut + 1, 0} {
				steps := 0
				c.Progress = func(int, float64) { steps++ }
				got, err := minibatch.Fit(t.Context(), c.data, 7, &c.Options)
				if err != nil {
					t.Fatal(err)
				}
				if steps != left || got.Steps != want.Steps || got.Inertia != want.Inertia || !slices.Equal(got.Labels, want.Labels) ||
					!reflect.DeepEqual(got.Model.Centers(), want.Model.Centers()) || !slices.Equal(got.Online.Weights(), want.Online.Weights()) {
					t.Errorf("inertia %v after %d more steps, want %v after %d", got.Inertia, steps, want.Inertia, left)
				}
			}
			c.BatchSize++
			if _, err := minibatch.Fit(t.Context(), c.data, 7, &c.Options); !errors.Is(err, kmeans.ErrCheckpoint) {
				t.Errorf("got %v, want a refusal of other options", err)
			}
		})
	}
}
