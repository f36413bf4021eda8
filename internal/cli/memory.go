package cli

import (
	"cmp"
	"fmt"
	"runtime"

	"github.com/spf13/pflag"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/cli/flags"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/words"
	"github.com/kmeans/kmeans/model"
)

func memoryFlag(set *pflag.FlagSet, limit *int64) {
	set.Var(flags.Of(methods.Value{Set: func(text string) (err error) {
		*limit, err = memory.ParseSize(text)
		return err
	}}), "memory", "use at most `SIZE` of memory, such as 256MB, and stream the rest from disk, which never changes the result (default: what the machine or its container has)")
}

// offerStore lets the table's rows be paged if they do not fit. copies says that the fit may copy them.
func (l *labeling) offerStore(copies bool) error {
	machine := memory.Limit()
	store, err := memory.NewStore(min(cmp.Or(l.memory, machine), machine), cmp.Or(l.read.Threads, runtime.GOMAXPROCS(0)))
	switch {
	case err != nil && l.memory != 0:
		return words.Usagef("--memory: %v", err)
	case err != nil:
	case l.memory != 0: // rows that stay in memory leave room for the most wasteful of options
		l.read.Store, l.read.Room = store, store.Heap()/8
		l.read.Limit = store.Limit()
		store.Hold()
	case copies: // float32 rows and their float64 copy
		l.read.Store, l.read.Room = store, machine/6
	default:
		l.read.Store, l.read.Room = store, machine/2
	}
	return nil
}

// offerStoreTo is offerStore for a model whose file has so many bytes.
func (l *labeling) offerStoreTo(saved *model.Model, bytes int) error {
	means, pages := saved.Unwrap().(*kmeans.Model)
	// The program, and a few copies of the file, which is larger than any form of its centers.
	least := memory.CapFor(12e6 + 4*int64(bytes))
	switch {
	case !pages && l.memory != 0:
		return words.Usagef("--memory applies only to models of k-means")
	case !pages:
		return nil
	case l.memory != 0 && l.memory < least:
		return words.Usagef("--memory is too small for this model: the least is %s", memory.Exactly(least))
	}
	return l.offerStore(core.Inside(means).Prepare != nil || means.Distance() != kmeans.DistanceEuclidean)
}

// notePaging holds the process to the cap, and says so, once the rows turn out not to fit.
func (l *labeling) notePaging() {
	if l.table.Store != nil {
		l.read.Store.Hold()
		l.read.Limit = l.read.Store.Limit()
		l.app.notice(fmt.Sprintf("streaming the rows from disk, to stay within %s of memory", memory.Format(l.read.Store.Cap())))
	}
}

// closeTable is deferred once the table is open. Values that changed under the work can make it fail
// in any way, so that cause outranks an error and a panic alike.
func (l *labeling) closeTable(err *error) {
	defer l.table.Close()
	if changed := l.table.Explain(nil); changed != nil {
		_ = recover()
		*err = changed
	}
}
