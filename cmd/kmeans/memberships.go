package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/spf13/pflag"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/soft"
)

// membershipFile is the output of --memberships.
type membershipFile struct {
	path    string
	compute func() ([][]float64, error) // for the used rows; set before the outputs are written
}

func (f *membershipFile) declare(set *pflag.FlagSet) {
	set.StringVar(&f.path, "memberships", "", "write how much each row belongs to each cluster to `FILE`: a table or .npy of rows × k")
}

func (f *membershipFile) plan(l *labeling) error {
	_, err := l.tableOutput(&output{flag: "--memberships", path: f.path}, func(w io.Writer, o table.WriteOptions) ([]string, error) {
		used, err := f.compute()
		if err != nil {
			return nil, err
		}
		names := make([]string, l.labeled.k)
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

// membershipColumn returns, for -o, each row's membership in its own cluster. It works in batches,
// so as not to hold rows × k values.
func membershipColumn(ctx context.Context, model *soft.Model, t *table.Table, labels []int32) ([]table.Added, error) {
	const batchValues = 1 << 20
	own, step := make([]float64, t.N), 1+batchValues/model.K()
	for lo := 0; lo < t.N; lo += step {
		from, to := lo*t.D, min(t.N, lo+step)*t.D
		var batch kmeans.Data
		if t.F32 != nil {
			batch = kmeans.Dense(t.F32[from:to], t.D)
		} else {
			batch = kmeans.Dense(t.F64[from:to], t.D)
		}
		memberships, err := model.Memberships(ctx, batch)
		if err != nil {
			return nil, err
		}
		for i, row := range memberships {
			own[lo+i] = row[labels[lo+i]]
		}
	}
	return []table.Added{{Name: "membership", Values: own}}, nil
}
