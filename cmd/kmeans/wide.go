package main

import (
	"encoding/json"
	"io"
	"slices"
	"strconv"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/bridge"
	"github.com/kmeans/kmeans/internal/memory"
	"github.com/kmeans/kmeans/internal/rows"
	"github.com/kmeans/kmeans/internal/table"
)

// wide is what a result keeps of wide sparse rows, once its table has only the columns that occur. The
// summary and the report show those. The JSON, the centers and the model list every column.
type wide struct {
	table   table.Table // as it was read
	centers rows.Points
	used    []int32 // the columns that are left
}

func isWide(t *table.Table) bool { return t.Sparse != nil && t.D > table.WideColumns }

// planWide refuses outputs that would not fit in memory at the full width, and names the columns for the model.
func (j *job) planWide() error {
	if !isWide(j.table) {
		return j.roomForText()
	}
	// Bytes for a column's name, and for each of its zeros, with the copies that writing them makes.
	flag, name, zero := "--json", 24.0, 4.0
	switch {
	case j.centersPath != "":
		flag, name, zero = "--centers", 400, 8
	case j.modelPath != "":
		flag, name, zero = "--model", 100, 24
	case !j.json:
		return nil
	}
	if need := float64(j.table.D) * (name + zero*float64(j.want.min)); need > float64(memory.Limit()) {
		return usagef("%s lists all %s, which takes about %s, but the memory has room for %s: the summary, --labels and --report need only the columns that occur",
			flag, counted(j.table.D, "column"), memory.Format(int64(need)), memory.Format(memory.Limit()))
	}
	if j.modelPath != "" {
		j.table.NameColumns()
	}
	return nil
}

// roomForText refuses centers whose JSON would not fit in memory. Under a cap the fit reckons with it.
func (j *job) roomForText() error {
	const copies = 16 // a number takes some 20 bytes, in buffers that grow and are copied
	if !j.json && j.modelPath == "" || memory.Held() != nil || j.table.Sparse != nil || j.want.min > j.table.N {
		return nil
	}
	if err := bridge.CheckRoom(j.want.min, j.table.D, copies, 0); err != nil {
		return usagef("%v", err)
	}
	return nil
}

// narrow completes the centers of sparse rows, and cuts wide ones down to the columns that occur.
func (r *result) narrow() {
	t, centers := r.table, r.points
	if !isWide(t) {
		if centers.Packing != nil {
			r.centers = slices.Collect(slices.Chunk(centers.In(nil).Values, t.D))
		}
		return
	}
	used := rows.Union(t.D, t.Sparse.Index, centers.Used())
	if len(used) == 0 { // --columns chose only zeros
		used = []int32{0}
	}
	r.wide = &wide{*t, centers, used}
	names, places := make([]string, len(used)), make([]int32, t.D)
	for at, j := range used {
		names[at], places[j] = t.ColumnName(int(j)), int32(at)
	}
	narrow := *t.Sparse
	narrow.Index = make([]int32, len(narrow.Index))
	for at, j := range t.Sparse.Index {
		narrow.Index[at] = places[j]
	}
	t.D, t.Columns, t.Sparse, r.centers = len(used), names, &narrow, centers.Select(used)
}

// meanRow is the mean of the table's columns, as the model takes it.
func (r *result) meanRow() kmeans.Data {
	mean := r.profile.mean
	if r.wide == nil {
		return kmeans.Dense(mean, len(mean))
	}
	return kmeans.Sparse([]int{0, len(mean)}, r.wide.used, mean, r.wide.table.D)
}

// writeCenters writes the centers as a table, after the lead columns.
func (r *result) writeCenters(w io.Writer, lead []table.Added, o table.WriteOptions) ([]string, error) {
	if r.wide == nil {
		return table.WriteMatrix(w, lead, r.table.Columns, r.centers, r.table, o)
	}
	t := &r.wide.table
	t.NameColumns()
	return table.WriteMatrix(w, lead, t.Columns, slices.Collect(slices.Chunk(r.wide.centers.In(nil).Values, t.D)), t, o)
}

// verbatim is JSON that needs no check and no escapes, and appends itself.
type verbatim func(text []byte) []byte

// columnsField is the JSON of the names of all the columns.
func (l *labeling) columnsField() any {
	t := l.table
	if l.wide != nil {
		t = &l.wide.table
	}
	if !isWide(t) {
		return append([]string{}, t.Columns...)
	}
	return verbatim(func(text []byte) []byte {
		text = append(slices.Grow(text, t.D*len(`"x1234567",`)), '[')
		for j := range t.D {
			text = append(strconv.AppendQuote(text, t.ColumnName(j)), ',')
		}
		text[len(text)-1] = ']'
		return text
	})
}

// centersField is the JSON of the centers in all the columns.
func (r *result) centersField() any {
	if r.wide == nil {
		return r.centers
	}
	c := r.wide.centers
	return verbatim(func(text []byte) []byte {
		used := c.Used()
		text = append(slices.Grow(text, c.Len()*(2*c.Width+8*len(used))), '[')
		for _, center := range c.Select(used) {
			text = append(text, '[')
			for j, at := 0, 0; j < c.Width; j++ {
				v := 0.0
				if at < len(used) && int(used[at]) == j {
					v, at = center[at], at+1
				}
				if v == 0 {
					text = append(text, '0', ',')
					continue
				}
				number, _ := json.Marshal(v) // it is finite
				text = append(append(text, number...), ',')
			}
			text = append(text[:len(text)-1], ']', ',')
		}
		text[len(text)-1] = ']'
		return text
	})
}
