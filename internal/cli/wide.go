package cli

import (
	"cmp"
	"encoding/json"
	"slices"
	"strconv"

	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/internal/words"
)

// isWide reports whether a table has too many sparse columns to name them all unasked.
func isWide(t *table.Table) bool { return t.Sparse != nil && t.D > table.WideColumns }

// planWide refuses outputs that would not fit in memory at the full width, and names the columns for the model.
func (j *Fit) planWide() error {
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
	limit := cmp.Or(j.read.Limit, memory.Limit())
	if need := float64(j.table.D) * (name + zero*float64(j.request.K.Min)); need > float64(limit) {
		return words.Usagef("%s lists all %s, which takes about %s, but the memory has room for %s: the summary, --labels and --report need only the columns that occur",
			flag, words.Counted(j.table.D, "column"), memory.Format(int64(need)), memory.Format(limit))
	}
	if j.modelPath != "" {
		j.table.NameColumns()
	}
	return nil
}

// roomForText refuses centers whose JSON would not fit in memory. Under a cap the fit reckons with it,
// and the files of k-means are streamed.
func (j *Fit) roomForText() error {
	const copies = 16 // a number takes some 20 bytes, in buffers that grow and are copied
	t, k := j.table, j.request.K.Min
	if j.modelPath == "" || j.method.Name == core.MeansKind || j.read.Limit != 0 || t.Sparse != nil || k > t.N {
		return nil
	}
	if err := new(core.Data).CheckRoom(k, t.D, copies, 0); err != nil {
		return words.Usagef("%v", err)
	}
	return nil
}

// verbatim is JSON that needs no check and no escapes, and appends itself.
type verbatim func(text []byte) []byte

// columnsField is the JSON of the names of all the columns.
func (l *labeling) columnsField() any {
	if l.encoded() {
		return l.preparation.Columns()
	}
	t := l.table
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
func (j *Fit) centersField() any {
	if j.encoded() {
		return j.figures
	}
	c := j.result.Centers
	if !isWide(j.table) {
		return matrixField(c.Rows())
	}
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
