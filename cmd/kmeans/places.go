package main

import (
	"fmt"
	"math"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/memory"
	"github.com/kmeans/kmeans/internal/report"
	"github.com/kmeans/kmeans/internal/rows"
	"github.com/kmeans/kmeans/internal/table"
)

var (
	latitudeName  = regexp.MustCompile(`(?i)latitude|(^|[^a-z])lat([^a-z]|$)`)
	longitudeName = regexp.MustCompile(`(?i)longitude|(^|[^a-z])(lon|lng|long)([^a-z]|$)`)
)

// findPlaces leaves a table its latitude and its longitude, in that order. It goes by their names, and
// where those do not say, takes two columns as they come.
func (a *app) findPlaces(t *table.Table) error {
	only := func(name *regexp.Regexp) int {
		if j := slices.IndexFunc(t.Columns, name.MatchString); j >= 0 && !slices.ContainsFunc(t.Columns[j+1:], name.MatchString) {
			return j
		}
		return -1
	}
	lat, lon := only(latitudeName), only(longitudeName)
	switch named := lat >= 0 && lon >= 0 && lat != lon; {
	case t.D == 2 && lat != 1 && lon != 0 || t.D == 2 && lat == lon:
		return nil
	case t.D == 2:
		lat, lon = 1, 0
	case !named:
		return usagef("--distance geo takes 2 columns, and %s has %d: name them, as in --columns latitude,longitude", t.Name, t.D)
	default:
		a.notice(fmt.Sprintf("using only the columns %s and %s, as latitude and longitude", shown(t.Columns[lat]), shown(t.Columns[lon])))
	}
	for j, name := range t.Columns {
		if j != lat && j != lon {
			t.LeftOut = append(t.LeftOut, table.LeftOut{Name: name, Reason: table.ReasonUnchosen})
		}
	}
	t.F64 = twoColumns(matrixOf(t), lat, lon).F64
	t.D, t.F32, t.Columns = 2, nil, []string{t.Columns[lat], t.Columns[lon]}
	return nil
}

func twoColumns(m *rows.Matrix, first, second int) *rows.Matrix {
	out, buf := m.Like(2), make([]float64, m.D)
	for i := range m.N {
		row := m.Row(i, buf)
		out.F64[2*i], out.F64[2*i+1] = row[first], row[second]
	}
	return out
}

// kilometers returns the column of each row's way to its center, along the great circle.
func kilometers(t *table.Table, model *kmeans.Model, labels []int32) table.Added {
	var centers [][3]float64
	for _, center := range model.Centers() {
		centers = append(centers, rows.OnGlobe(center[0], center[1]))
	}
	m, buf, km := matrixOf(t), make([]float64, 2), memory.Array[float64](t.Store, t.N)
	for i, label := range labels {
		if km[i] = math.NaN(); label >= 0 {
			place := m.Row(i, buf)
			point := rows.OnGlobe(place[0], place[1])
			km[i] = rows.Kilometers(floats.Distance(point[:], centers[label][:], 2))
		}
	}
	return table.Added{Name: "distance_km", Values: km}
}

// drawAsMap puts the longitude first, so that north is up, and measures chords in kilometers.
func drawAsMap(in *report.Input) {
	turned := func(places [][]float64) (out [][]float64) {
		for _, place := range places {
			out = append(out, []float64{place[1], place[0]})
		}
		return out
	}
	in.Rows, in.Columns, in.Centers = twoColumns(in.Rows, 1, 0), []string{in.Columns[1], in.Columns[0]}, turned(in.Centers)
	for f := range in.Frames {
		in.Frames[f].Centers = turned(in.Frames[f].Centers)
	}
	in.Prepare = func(dst, place []float64) []float64 {
		point := rows.OnGlobe(place[1], place[0])
		floats.Scale(rows.EarthRadius, point[:])
		return append(dst, point[:]...)
	}
}
