package cli

import (
	"context"
	"fmt"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/pool"
	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/internal/words"
)

// dropZeros leaves out the rows of zeros, which have no direction for the cosine distance. Under
// --missing error they are an error. Of the pieces of a pipe, only the first gets a notice.
func (l *labeling) dropZeros(ctx context.Context, t *table.Table) error {
	values := matrixOf(t)
	if !l.directions || values == nil || l.encoded() { // a mixed table keeps all its rows
		return nil
	}
	p := pool.New(ctx, t.Store.Threads(l.read.Threads))
	defer p.Close()
	kept := values.Nonzero(p)
	if kept == nil {
		return p.Err()
	}
	first := 0
	for first < len(kept.Rows) && int(kept.Rows[first]) == first {
		first++
	}
	if l.read.Missing == table.MissingError {
		return inTable(t, rows.NoDirection("row", first))
	}
	if !l.toldOfZeros {
		l.app.notice(fmt.Sprintf("left out %s of zeros, first on %s: the cosine distance finds no direction in such a row",
			words.Counted(t.N-len(kept.Rows), "row"), t.Place(first)))
	}
	l.toldOfZeros = true
	t.DropZeros(values, kept)
	return p.Err()
}
