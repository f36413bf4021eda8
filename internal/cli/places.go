package cli

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/internal/words"
	"github.com/kmeans/kmeans/internal/words/display"
)

var (
	latitudeName  = regexp.MustCompile(`(?i)latitude|(^|[^a-z])lat([^a-z]|$)`)
	longitudeName = regexp.MustCompile(`(?i)longitude|(^|[^a-z])(lon|lng|long)([^a-z]|$)`)

	// The name of a list may spell its order. Otherwise GeoJSON's words (RFC 7946) put the longitude first.
	latitudeFirst  = regexp.MustCompile(`(?i)lat(itude)?[^a-z]*(lon|lng)`)
	longitudeFirst = regexp.MustCompile(`(?i)(lon|long|longitude|lng)[^a-z]*lat|coord|geom|geojson|position|point`)
)

// onlyColumn returns the one column whose name matches, or -1.
func onlyColumn(columns []string, name *regexp.Regexp) int {
	j := slices.IndexFunc(columns, name.MatchString)
	if j < 0 || slices.ContainsFunc(columns[j+1:], name.MatchString) {
		return -1
	}
	return j
}

// placesByCustom finds a place in columns that are not named latitude and longitude: in a list of two
// numbers, or of three with the height.
func placesByCustom(columns []string) (lat, lon int, found bool) {
	at := map[string]int{}
	for j, name := range columns {
		at[name] = j
	}
	for first, name := range columns {
		pair, isList := strings.CutSuffix(name, "[0]")
		second, hasSecond := at[pair+"[1]"]
		_, isLong := at[pair+"[3]"]
		switch {
		case !isList || !hasSecond || isLong:
		case latitudeFirst.MatchString(pair):
			return first, second, true
		case longitudeFirst.MatchString(pair):
			return second, first, true
		case len(columns) == 2:
			return first, second, true
		}
	}
	return 0, 0, false
}

// beyondPoles reports whether column j has a value that no latitude has.
func beyondPoles(t *table.Table, j int) bool {
	m, buf := matrixOf(t), make([]float64, t.D)
	for i := range m.N {
		if math.Abs(m.Row(i, buf)[j]) > 90 {
			return true
		}
	}
	return false
}

// findPlaces leaves a table its latitude and its longitude, in that order. It goes by their names, then
// by custom, and where neither says, takes two columns as they come.
func (l *labeling) findPlaces(t *table.Table) error {
	lat, lon := onlyColumn(t.Columns, latitudeName), onlyColumn(t.Columns, longitudeName)
	usualLat, usualLon, customary := placesByCustom(t.Columns)
	switch {
	case t.D == 2 && lat != lon && (lat == 0 || lon == 1):
		return nil
	case t.D == 2 && lat != lon:
		lat, lon = 1, 0
	case lat >= 0 && lon >= 0 && lat != lon:
		l.app.notice(fmt.Sprintf("using only the columns %s and %s, as latitude and longitude", display.Name(t.Columns[lat]), display.Name(t.Columns[lon])))
	case customary:
		lat, lon = usualLat, usualLon
		if t.D == 2 && len(l.read.Columns) == 2 {
			lat, lon = 0, 1
		} else if beyondPoles(t, lat) && !beyondPoles(t, lon) {
			lat, lon = lon, lat
		}
		l.noteOrder(t.Columns[lat], t.Columns[lon])
	case t.D == 2:
		if t.Named && len(l.read.Columns) < 2 {
			l.noteOrder(t.Columns[0], t.Columns[1])
		}
		return nil
	default:
		return words.Usagef("--distance geo takes 2 columns, and %s has %d: name them, as in --columns latitude,longitude", t.Name, t.D)
	}
	for j, name := range t.Columns {
		if j != lat && j != lon {
			t.LeftOut = append(t.LeftOut, table.LeftOut{Name: name, Reason: table.ReasonUnchosen})
		}
	}
	t.F64 = matrixOf(t).Select(lat, lon).F64
	t.D, t.F32, t.Joined, t.Columns = 2, nil, nil, []string{t.Columns[lat], t.Columns[lon]}
	return nil
}

// noteOrder states an order that the names left open.
func (l *labeling) noteOrder(lat, lon string) {
	l.app.notice(fmt.Sprintf("taking %s as the latitude and %s as the longitude; --columns %s turns them around", lat, lon, words.ShellQuote(lon+","+lat)))
}
