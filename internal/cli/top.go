package cli

import (
	"context"
	"io"
	"math"

	"github.com/spf13/pflag"

	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/internal/words"
)

// nearest is the flags --top and --distances, and what they find.
type nearest struct {
	top           int // 0 without --top
	distancesPath string

	ruler     methods.Ruler
	centers   []int32
	distances []float64
}

func (n *nearest) topFlags(set *pflag.FlagSet) {
	set.Var(count(&n.top), "top", "give --labels each row's `N` nearest clusters, the nearest first")
	set.StringVar(&n.distancesPath, "distances", "", "write the distances to the nearest cluster, or to those of --top, to `FILE`: a line for each row, or .npy")
}

func (n *nearest) measures() bool { return n.top > 0 || n.distancesPath != "" }

// planTop checks the flags that measure from rows to the model's centers.
func (j *Predict) planTop(modelPath string) error {
	var centerless string
	if j.measures() || j.addNames != nil {
		if j.ruler = methods.RulerOf(j.saved.Unwrap(), j.read.Threads); j.ruler == nil {
			centerless = "the model in " + modelPath
		}
	}
	switch {
	case !j.measures():
	case j.ruler == nil:
		return words.Usagef("--top and --distances measure from rows of numbers to their centers, and %s has none", centerless)
	case j.top > j.saved.K():
		return words.Usagef("--top is %d, and %s has only %s", j.top, modelPath, words.Counted(j.saved.K(), "cluster"))
	case j.top > 0 && j.labelsPath == "" && (j.outPath != "" || j.json || j.truthColumns != nil || j.membershipsPath == "-" || j.distancesPath == "-"):
		return words.Usagef("--top writes the nearest clusters to --labels: add --labels FILE")
	}
	if j.top > 0 {
		j.writeLabels = j.writeCenters
	}
	format, err := j.tableOutput(&output{flag: "--distances", path: j.distancesPath}, func(w io.Writer, o table.WriteOptions) ([]string, error) {
		return nil, table.WriteNumbers(w, o.Format, j.table, j.distances, max(1, j.top), math.NaN())
	})
	switch {
	case err != nil:
		return err
	case format != "" && format != table.NPY && format != table.CSV && format != table.TSV:
		return words.Usagef("--distances writes a line for each row or .npy, and not %s", format)
	}
	return j.planColumns(centerless)
}

func (j *Predict) writeCenters(w io.Writer, format table.Format, t *table.Table) error {
	return table.WriteNumbers(w, format, t, j.centers, j.top, -1)
}

// findNearest finds the nearest centers of a table's rows.
func (j *Predict) findNearest(ctx context.Context, t *table.Table) error {
	n := max(1, j.top)
	data := core.Data(j.input(t).Data)
	if t.Store == nil {
		if err := data.RoomFor("--top", 12*n); err != nil {
			return inTable(t, err)
		}
	}
	j.centers, j.distances = memory.Array[int32](t.Store, t.N*n), memory.Array[float64](t.Store, t.N*n)
	if err := j.ruler.Nearest(ctx, data, n, j.centers, j.distances); err != nil {
		return inTable(t, err)
	}
	return nil
}
