package view

import (
	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans/internal/data/distance"
	"github.com/kmeans/kmeans/internal/data/rows"
)

// Measure has the view measure as a distance does.
func (v *View) Measure(d *distance.Distance) {
	if d.Places {
		v.asMap()
		return
	}
	if d.Flatten == nil {
		return
	}
	scale := v.Prepare
	v.Prepare = func(dst, row []float64) []float64 {
		if scale == nil {
			dst = append(dst, row...)
		} else {
			dst = scale(dst, row)
		}
		d.Flatten(dst)
		return dst
	}
}

// asMap puts the longitude first, so that north is up, and measures chords in kilometers.
func (v *View) asMap() {
	turned := func(places [][]float64) (out [][]float64) {
		for _, place := range places {
			out = append(out, []float64{place[1], place[0]})
		}
		return out
	}
	v.Rows, v.Columns, v.Centers = v.Rows.Select(1, 0), []string{v.Columns[1], v.Columns[0]}, turned(v.Centers)
	for f := range v.Frames {
		v.Frames[f].Centers = turned(v.Frames[f].Centers)
	}
	v.Prepare = func(dst, place []float64) []float64 {
		point := rows.OnGlobe(place[1], place[0])
		floats.Scale(rows.EarthRadius, point[:])
		return append(dst, point[:]...)
	}
}
