package methods

import (
	"fmt"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/distance"
	"github.com/kmeans/kmeans/internal/methods/view"
	"github.com/kmeans/kmeans/internal/words"
)

// orCosine is the distances of a method that can work on rows at length 1.
var orCosine = []string{distance.Euclidean.Name, distance.Cosine.Name}

// dotProduct is what users of vector indexes may try as a distance.
var dotProduct = []string{"dot", "ip", "inner", "inner-product"}

// Directions reports whether the rows count only by their directions as they come, so that one of zeros
// cannot be clustered.
func (r *Request) Directions() bool {
	return r.Measure == distance.Cosine.Name && r.Scale == kmeans.ScaleNone
}

// takesDirections is Request.Directions for a saved model.
func takesDirections(model any) bool {
	held, ok := model.(core.Holder[core.Model])
	if !ok {
		return false
	}
	inside := core.Inside(held)
	return fmt.Sprint(inside.Settings["distance"]) == distance.Cosine.Name && inside.Prepare.Scale() == kmeans.ScaleNone
}

// plainOrCosine is the distance of a method that takes those two.
func (r *Request) plainOrCosine() kmeans.Distance {
	if r.Measure == distance.Cosine.Name {
		return kmeans.DistanceCosine
	}
	return kmeans.DistanceEuclidean
}

// goOnWith takes up the distance of the model that a flag names.
func (r *Request) goOnWith(flag string, d kmeans.Distance) error {
	if r.Given("distance") && r.Measure != d.String() {
		return words.Usagef("--distance is %s, but the model of --%s measures by %s", r.Measure, flag, d)
	}
	r.Measure = d.String()
	return nil
}

// showDirections has the summary and the report measure by the cosine if the fit did.
func (o *Outcome) showDirections(r *Request) *Outcome {
	if r.Measure == distance.Cosine.Name {
		o.Directions = r.Directions() && o.Centers.Values != nil
		o.describe(func(v *view.View) { v.Measure(&distance.Cosine) })
	}
	return o
}
