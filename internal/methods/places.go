package methods

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/methods/view"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/words"
)

// kilometers returns each row's way to its center, along the great circle.
func kilometers(m *rows.Matrix, model *kmeans.Model, labels []int32) Column {
	var centers [][3]float64
	for _, center := range model.Centers() {
		centers = append(centers, rows.OnGlobe(center[0], center[1]))
	}
	buf, km := make([]float64, 2), memory.Array[float64](m.Store, m.N)
	for i, label := range labels {
		km[i] = math.NaN()
		if label >= 0 {
			place := m.Row(i, buf)
			point := rows.OnGlobe(place[0], place[1])
			km[i] = rows.Kilometers(floats.Distance(point[:], centers[label][:], 2))
		}
	}
	return Column{Name: "distance_km", Values: km}
}

func (o *Outcome) addKilometers(r *Request, model *kmeans.Model) {
	m := r.Matrix()
	km := kilometers(m, model, o.Labels)
	var sum, weight, most float64
	for i, far := range km.Values {
		memory.Pace(i)
		if w := m.Weight(i); o.Labels[i] >= 0 && w > 0 {
			sum, weight, most = sum+w*far, weight+w, max(most, far)
		}
	}
	o.Added, o.Details["mean_km"], o.Details["max_km"] = []Column{km}, sum/weight, most
	o.describe(func(v *view.View) {
		v.Kilometers = km.Values
		v.Figures = append(v.Figures, view.Figure{Name: "km to the center, on average", Value: sum / weight}, view.Figure{Name: "km at most", Value: most})
	})
	o.note(fmt.Sprintf("A row lies %s km from its center on average, and at most %s km.", words.Figure(sum/weight), words.Figure(most)))
}
