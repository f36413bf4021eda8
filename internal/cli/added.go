package cli

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/kmeans/kmeans/internal/cli/flags"
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/internal/words"
)

// outColumns is the flags that choose the columns of -o.
type outColumns struct {
	addNames, keepNames []string
	additions           []methods.Addition
}

func (o *outColumns) columnFlags(set *pflag.FlagSet) {
	set.StringSliceVar(&o.addNames, "add", nil, "add the columns `A,B` to -o: distance (to the row's center), second (the next nearest cluster), rank (in its cluster by that distance, from 0), name (its cluster's, as --explain gives it) or none")
	set.StringSliceVar(&o.keepNames, "keep", nil, "repeat only the input's columns `A,B` in -o, or none")
	flags.Offer(set, "add", methods.AdditionNames()...)
}

// planColumns checks --add and --keep. centerless is as for methods.FindAdditions.
func (l *labeling) planColumns(centerless string) (err error) {
	switch {
	case l.outPath == "" && l.addNames != nil:
		return words.Usagef("--add adds columns to the table of -o: add -o FILE")
	case l.outPath == "" && l.keepNames != nil:
		return words.Usagef("--keep chooses the columns of the table of -o: add -o FILE")
	case l.keepNames != nil && len(l.keepNames) == 0:
		return words.Usagef("--keep needs the names of columns, or none")
	case l.keepNames != nil && sameFile(l.path, l.outPath):
		return words.Usagef("-o would replace the input %s, and --keep would lose its other columns: name another file", l.path)
	}
	l.additions, err = methods.FindAdditions(l.addNames, centerless)
	return err
}

// keepColumns applies --keep.
func (l *labeling) keepColumns(t *table.Table) error {
	switch {
	case l.keepNames == nil:
		return nil
	case len(l.keepNames) == 1 && l.keepNames[0] == "none":
		return t.KeepOnly(nil)
	}
	return t.KeepOnly(l.keepNames)
}

// addedColumns returns the columns that -o gets after the input's.
func (l *labeling) addedColumns(ctx context.Context) ([]table.Added, error) {
	a := l.labeled
	if err := a.Add(ctx, l.additions, l.model, new(l.input(l.table)), l.read.Threads); err != nil {
		return nil, inTable(l.table, err)
	}
	added := []table.Added{{Name: "cluster", Labels: a.Labels, Names: a.Names}}
	for _, c := range a.Added {
		added = append(added, table.Added(c))
	}
	return added, nil
}

// centerless names the method or the distance if the fit will have no centers among rows of numbers.
func (j *Fit) centerless() string {
	switch {
	case !j.method.Honors("centers"):
		return "--method " + j.method.Name
	case j.request.Needs.Text:
		return "--distance " + j.request.Measure
	}
	return ""
}
