package report

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/kmeans/kmeans/internal/sys/memory"
)

const (
	scanValues   = 12 << 20 // read for the means and the typical rows, where reaching a row counts as 24
	spreadValues = 1 << 20  // values sorted for the spreads
	profileCells = 20_000   // clusters × columns that the page holds
	exactCells   = 4_000    // up to here the centers are not rounded
	nameLength   = 80       // characters of any name
	// A column is a trait of a cluster whose center lies this many standard deviations from its mean.
	traitDistance = 0.25
	maxTraits     = 3
)

// spreadLevels are the quantiles of a box with whiskers.
var spreadLevels = [...]float64{0.05, 0.25, 0.75, 0.95}

type column struct {
	Name string `json:"name"`
	Mean number `json:"mean"`
	SD   number `json:"sd"`
}

type cluster struct {
	Name       string   `json:"name,omitempty"`
	Caption    string   `json:"caption,omitempty"` // its traits, as an explanation words them
	Size       int      `json:"size"`
	Weight     *float64 `json:"weight,omitempty"`
	Center     numbers  `json:"center,omitempty"`
	Spread     numbers  `json:"spread,omitempty"`     // spreadLevels for each column
	Traits     []int    `json:"traits,omitempty"`     // indices of page.Columns
	At         numbers  `json:"at,omitempty"`         // on the plane
	Covariance numbers  `json:"covariance,omitempty"` // see ellipses
	Reach      numbers  `json:"reach,omitempty"`      // see reaches
	Typical    []int    `json:"typical,omitempty"`
	Unusual    []int    `json:"unusual,omitempty"` // both hold rows, until points makes them indices of Points
}

// profiles describes the clusters and the columns.
func (b *builder) profiles() {
	b.page.Clusters = make([]cluster, b.K)
	for c := range b.page.Clusters {
		cl := &b.page.Clusters[c]
		cl.Size = b.sample.size(c)
		if len(b.ClusterNames) > 0 {
			cl.Name = clip(b.ClusterNames[c], nameLength)
		}
		cl.Caption = b.caption(c)
		if b.Rows != nil && b.Rows.Weights != nil {
			cl.Weight = new(float64)
		}
	}
	for i := 0; b.Rows != nil && i < len(b.Rows.Weights); i++ {
		memory.Pace(i)
		if b.Labels[i] >= 0 {
			*b.page.Clusters[b.Labels[i]].Weight += b.Rows.Weights[i]
		}
	}
	b.page.Columns, b.page.Centers = []column{}, "center"
	if len(b.Medoids) > 0 {
		b.page.Centers = "medoid"
	}
	if b.Rows == nil {
		return
	}
	mean, sd := b.moments()
	b.chooseColumns(mean, sd)
	for _, j := range b.shown {
		name := "column " + strconv.Itoa(j+1)
		if len(b.Columns) > 0 {
			name = clip(b.Columns[j], nameLength)
		}
		b.page.Columns = append(b.page.Columns, column{name, number(mean[j]), number(sd[j])})
	}
	drawn := b.sample.draw(spreadValues/len(b.shown), 20)
	b.pool.Each(b.K, func(_, c int) { b.profile(c, drawn[c]) })
	b.page.Spread = rowsIn(drawn)
	b.page.Side = b.pictureSide(mean)
}

// scan lists the rows behind the means and the typical rows, in the order of memory.
func (b *builder) scan() [][]int32 {
	if b.scanned == nil {
		b.scanned = b.sample.draw(scanValues/(b.d+24), 5)
		b.pool.Each(len(b.scanned), func(_, g int) { b.scanned[g] = slices.Sorted(slices.Values(b.scanned[g])) })
	}
	return b.scanned
}

// moments returns the weighted mean and standard deviation of each column, and sets the centers.
// Unlike measure.Moments it reads a sample, in place, and needs the mean of each cluster.
func (b *builder) moments() (mean, sd []float64) {
	drawn := b.scan()
	means, squares, weights := make([][]float64, len(drawn)), make([][]float64, len(drawn)), make([]float64, len(drawn))
	b.pool.Each(len(drawn), func(_, g int) {
		m, sq, buf, total := make([]float64, b.d), make([]float64, b.d), make([]float64, b.d), 0.0
		for _, i := range drawn[g] { // West's update, which loses nothing to a large offset
			w := b.weight(i) * b.sample.stands(g, drawn[g])
			if w == 0 {
				continue
			}
			total += w
			part := w / total
			for j, v := range b.Rows.Row(int(i), buf) {
				delta := v - m[j]
				m[j] += delta * part
				sq[j] += w * delta * (v - m[j])
			}
		}
		means[g], squares[g], weights[g] = m, sq, total
	})
	mean, sd = make([]float64, b.d), make([]float64, b.d)
	total := 0.0
	for g, w := range weights[:b.K] { // without the rows in no cluster, as in the summary
		if w == 0 {
			continue
		}
		total += w
		for j, v := range means[g] {
			delta := v - mean[j]
			mean[j] += delta * (w / total)
			sd[j] += squares[g][j] + w*delta*(v-mean[j])
		}
	}
	for j := range sd {
		sd[j] = math.Sqrt(sd[j] / total)
	}
	switch b.centers = b.Centers; {
	case len(b.centers) > 0:
	case len(b.Medoids) > 0:
		for _, i := range b.Medoids {
			b.centers = append(b.centers, b.Rows.Row(i, make([]float64, b.d)))
		}
	default:
		b.centers, b.page.Centers = means[:b.K], "mean"
		for c, w := range weights[:b.K] {
			if w == 0 {
				b.centers[c] = mean
			}
		}
	}
	return mean, sd
}

// chooseColumns keeps all columns, or else those on which the centers differ most. Each gets enough
// digits to resolve its spread, however far it lies from 0.
func (b *builder) chooseColumns(mean, sd []float64) {
	digits := 7
	if b.d > 64 {
		digits = 4
	}
	apart := make([]float64, b.d)
	b.shown, b.digits = make([]int, b.d), make([]int, b.d)
	for j := range b.shown {
		b.shown[j], b.digits[j] = j, digits
		if !(sd[j] > 0) {
			continue
		}
		if offset := math.Abs(mean[j]) / sd[j]; offset > 1 {
			b.digits[j] = min(17, max(digits, 4+int(math.Log10(offset))))
		}
		for c, center := range b.centers {
			z := (center[j] - mean[j]) / sd[j]
			apart[j] += float64(b.sample.size(c)) * z * z
		}
	}
	if room := max(2, profileCells/b.K); b.d > room {
		slices.SortStableFunc(b.shown, func(i, j int) int { return cmp.Compare(apart[j], apart[i]) })
		b.shown = b.shown[:room]
		slices.Sort(b.shown)
	}
}

// profile fills in the center, spreads and traits of cluster c from some of its rows.
func (b *builder) profile(c int, list []int32) {
	cl := &b.page.Clusters[c]
	values, buf := make([]float64, len(list)*len(b.shown)), make([]float64, b.d)
	for p, i := range slices.Sorted(slices.Values(list)) { // in the order of memory
		row := b.Rows.Row(int(i), buf)
		for s, j := range b.shown {
			values[s*len(list)+p] = row[j]
		}
	}
	away := make([]float64, len(b.shown))
	for s, j := range b.shown {
		if b.K*len(b.shown) <= exactCells {
			cl.Center.add(b.centers[c][j], -1)
		} else {
			cl.Center.add(b.centers[c][j], b.digits[j])
		}
		if len(list) == 0 {
			continue
		}
		sorted := values[s*len(list):][:len(list)]
		slices.Sort(sorted)
		for _, level := range spreadLevels {
			cl.Spread.add(sorted[int(math.Ceil(level*float64(len(list))))-1], b.digits[j])
		}
		col := b.page.Columns[s]
		if away[s] = math.Abs(b.centers[c][j]-float64(col.Mean)) / float64(col.SD); col.SD > 0 && away[s] >= traitDistance {
			cl.Traits = append(cl.Traits, s)
		}
	}
	slices.SortStableFunc(cl.Traits, func(s, t int) int { return cmp.Compare(away[t], away[s]) })
	cl.Traits = cl.Traits[:min(len(cl.Traits), maxTraits)]
}

// pictureSide returns the side of the square pictures that the rows are, or 0. In a picture a value
// follows the one above it far more closely than the one half a line further on.
func (b *builder) pictureSide(mean []float64) int {
	side := int(math.Sqrt(float64(b.d)))
	if side < 8 || side*side != b.d || len(b.shown) < b.d {
		return 0
	}
	var values []float64
	buf := make([]float64, b.d)
	for _, i := range b.sample.mixed(100) {
		for j, v := range b.Rows.Row(int(i), buf) {
			values = append(values, v-mean[j])
		}
	}
	follows := func(lag int) float64 { return stat.Correlation(values[lag:], values[:len(values)-lag], nil) }
	if above := follows(side); above > 0.4 && above > follows(side/2)+0.2 {
		return side
	}
	return 0
}
