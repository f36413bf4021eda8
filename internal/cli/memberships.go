package cli

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/spf13/pflag"

	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/internal/table"
)

func (l *labeling) membershipsFlag(set *pflag.FlagSet) {
	set.StringVar(&l.membershipsPath, "memberships", "", "write how much each row belongs to each cluster to `FILE`: a table or .npy of rows × k")
}

func (l *labeling) planMemberships(ctx context.Context) error {
	_, err := l.tableOutput(&output{flag: "--memberships", path: l.membershipsPath}, func(w io.Writer, o table.WriteOptions) ([]string, error) {
		used, err := l.model.(methods.Soft).Memberships(ctx, l.input(l.table).Data)
		if err != nil {
			return nil, err
		}
		names := make([]string, l.labeled.K)
		for c := range names {
			names[c] = fmt.Sprint("cluster_", c)
		}
		all := slices.Repeat([][]float64{slices.Repeat([]float64{math.NaN()}, len(names))}, l.table.InputRows)
		for i, row := range used {
			all[l.table.InputRow(i)] = row
		}
		return table.WriteMatrix(w, nil, names, all, l.table, o)
	})
	return err
}
