package report

import (
	"encoding/json"
	"slices"
)

// points fills the room that is left with rows: the examples first, then the sample of the map. Where
// their values do not all fit, the later rows have only their place on the plane.
func (b *builder) points() error {
	rest, err := json.Marshal(&b.page)
	if err != nil {
		return err
	}
	var list []int
	index := map[int]int{}
	add := func(i int) int {
		if _, ok := index[i]; !ok {
			index[i], list = len(list), append(list, i)
		}
		return index[i]
	}
	for _, cl := range b.page.Clusters {
		for _, examples := range [][]int{cl.Typical, cl.Unusual} {
			for e, i := range examples {
				examples[e] = add(i)
			}
		}
	}
	examples := len(list)
	for _, i := range b.mapped() {
		add(int(i))
	}

	facts, err := b.factsOf(list)
	if err != nil {
		return err
	}
	room := dataBytes - len(rest)
	buf := make([]float64, b.d)
	points := make([]numbers, 0, len(list))
	values := func(i int) (out numbers) {
		if b.Rows == nil {
			return nil
		}
		row := b.Rows.Row(i, buf)
		out = append(out, ",["...)
		for s, j := range b.shown {
			if s > 0 {
				out = append(out, ',')
			}
			out = appendNumber(out, row[j], b.digits[j])
		}
		return append(out, ']')
	}
	filled := 0 // points with their values
	for p, i := range list {
		point := append(append(b.point(i), ','), facts[p]...)
		whole := p < examples || b.plane == nil
		if whole {
			point = append(point, values(i)...)
		}
		if room -= len(point) + 3; room < 0 && p >= examples {
			break
		}
		points = append(points, point)
		if whole {
			filled++
		}
	}
	for p := filled; p < len(points); p++ {
		more := values(list[p])
		if room -= len(more); room < 0 {
			break
		}
		points[p] = append(points[p], more...)
	}
	for _, point := range points {
		b.page.Points = append(b.page.Points, slices.Concat([]byte{'['}, []byte(point), []byte{']'}))
	}
	if b.page.Player != nil {
		b.page.Player.reindex(b.mapped(), index, len(points))
	}
	return nil
}

// mapped lists the rows of the map.
func (b *builder) mapped() []int32 {
	if b.onMap == nil && (b.Rows != nil || b.plane != nil) {
		b.onMap = b.sample.mixed(b.pointCount())
	}
	return b.onMap
}

// point writes a row's number, cluster, place and name.
func (b *builder) point(i int) (out numbers) {
	if b.Number != nil {
		out.add(float64(b.Number(i)), -1)
	} else {
		out.add(float64(i+1), -1)
	}
	out.add(float64(ofRow(b.Labels, i)), -1)
	if b.plane != nil {
		b.plane.place(&out, b.plane.features(i))
	} else {
		out = append(out, ",0,0"...)
	}
	name := ""
	if b.Name != nil {
		name = clip(b.Name(i), nameLength)
	}
	quoted, _ := json.Marshal(name) // a string cannot fail
	return append(append(out, ','), quoted...)
}
