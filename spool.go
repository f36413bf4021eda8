package kmeans

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"runtime"

	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/draft"
	"github.com/kmeans/kmeans/internal/engine/search"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// SpoolOptions are the settings of [Spool]. Nil means all defaults.
type SpoolOptions struct {
	// Memory is the most bytes that a call on the data holds, from 64e6 up. The default is the memory
	// of the machine or its container. When garbage is collected is up to the program: see GOMEMLIMIT.
	Memory int64
}

// Spool returns data that may be larger than memory. It reads the blocks once, each of them whole rows
// of the given width, into a temporary file that has no name and lasts until [Data.Close]. A block
// may be reused once the next one is asked for.
//
// [Fit], [Choose], [Bisect], minibatch.Fit and a [Model] give the same bits on it as on the same rows in memory. What cannot keep to
// the cap refuses it with [ErrOptions]. Options.Labels and [Model.PredictTo] take labels that do not fit.
// The cap is enforced on Linux. Other Unix systems page the file as they see fit, and Windows is refused.
func Spool[T float32 | float64](ctx context.Context, blocks iter.Seq2[[]T, error], width int, options *SpoolOptions) (_ Data, err error) {
	if width < 1 {
		return Data{}, core.BadOptions("the width is %d, want at least 1", width)
	}
	store, err := memory.NewStore(cmp.Or(cmp.Or(options, new(SpoolOptions)).Memory, memory.Limit()), runtime.GOMAXPROCS(0))
	if err != nil {
		return Data{}, core.BadOptions("%v", err)
	}
	defer func() {
		if err != nil {
			store.Close()
		}
	}()
	defer memory.Guard(&err)()
	var values []T
	for block, err := range blocks {
		n := len(values)
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return Data{}, fmt.Errorf("after %d rows: %w", n/width, err)
		}
		if len(block)%width != 0 {
			return Data{}, &WidthError{What: "row", Row: (n + len(block)) / width, Got: len(block) % width, Want: width}
		}
		values = memory.Reserve(store, values, len(block))[:n+len(block)]
		memory.Copy(values[n:], block)
	}
	return Data(core.Wrap(*rows.Dense(values, width).In(store))), nil
}

// Close frees the file of data from [Spool], once no call uses it. For other data it does nothing.
func (d Data) Close() {
	core.Data(d).Unchecked().Store.Close()
}

// unpageable names the first option that takes memory for every row, or is empty.
func (o *Options) unpageable() string {
	switch {
	case o.Algorithm == AlgorithmKDTree:
		return "algorithm kdtree"
	case o.Init == InitFurthest:
		return "init furthest"
	case o.Prune == PruneBound:
		return "prune bound"
	case o.Empty == EmptySplit:
		return "empty split"
	case o.Known != nil:
		return "known classes"
	case o.Load != nil:
		return "loads"
	case o.limited():
		return "size limits"
	}
	return ""
}

// page gives a job on paged rows a store of its own, once it is known to keep to the cap.
func (j *job) page(data core.Data) error {
	j.data, j.asked = data, j.Threads
	if j.raw.Store == nil {
		return nil
	}
	if what := j.unpageable(); what != "" {
		return core.CannotPage(what, j.raw.Store)
	}
	if j.Labels == nil {
		if err := core.RoomForLabels(data, j.raw, "Options.Labels"); err != nil {
			return err
		}
	}
	j.Threads, j.raw = j.raw.Store.Threads(j.Threads), j.raw.In(j.raw.Store.Child())
	return nil
}

// What a fit of paged rows keeps on the heap. The figures are generous, since garbage counts too.
const (
	heapBase     = 12e6
	heapDrawn    = 40 << 10 // for each center: the samples' bookkeeping in the start and the search
	heapGiven    = 5 << 10  // for each center: its neighbors and bounds
	centerCopies = 16       // the centers, their sums, the views of them, the model and its file
	draftCopies  = 6        // the same for a draft, whose sums are in float32
	threadCopies = 3        // each thread's changes to the sums
	batchCopies  = 128      // the rows that each thread works on
	whitenCopies = 10       // of the square matrix, and four more for each thread
)

// silhouetteBytes is what Choose takes for the distances within its sample of n rows.
func silhouetteBytes(n int) int64 { return 10 * min(int64(n), 2048) * min(int64(n), 2048) }

// The copies of the centers that a fit without a cap holds at its peak, with their garbage.
const (
	descentCopies = 8  // the start, the centers, their sums in two or three parts, their views and the result
	searchCopies  = 16 // a search keeps its best, and adds centers for a while
)

// columns is the number of values that the engine keeps for a center.
func (j *job) columns() int { return rows.Points{Width: j.raw.D, Packing: j.packing}.D() }

// roomInMemory refuses k centers that the machine cannot hold.
func (j *job) roomInMemory(k int) error {
	copies := float64(searchCopies)
	if j.Restarts <= 1 && (j.Effort == EffortQuick || j.Effort == EffortDraft || j.Effort == EffortAuto && j.Start != nil) {
		copies = descentCopies
	}
	// Model.Centers has them at their full width.
	return cmp.Or(j.data.CheckRoom(k, j.columns(), copies, j.raw.Bytes()), j.data.CheckRoom(k, j.raw.D, 1, j.raw.Bytes()))
}

// roomFor refuses k centers that do not fit in memory or under the cap, and says what cap would do.
func (j *job) roomFor(k int, more int64) error {
	store := j.data.Cap()
	if store == nil {
		return j.roomInMemory(k)
	}
	d, each := int64(j.columns()+16), int64(heapDrawn)
	own, eachThread := int64(centerCopies), int64(threadCopies)
	if j.Start != nil && !search.AsksForSearch(j.Effort) {
		each = heapGiven
	}
	if j.Effort == EffortDraft && draft.Suits(j.raw) {
		each, own, eachThread = heapGiven, draftCopies, 0
	}
	need := func(threads int64) int64 {
		copies := int64(k)*(own+eachThread*threads) + batchCopies*threads
		if j.Scale == ScaleWhiten {
			copies += d * (whitenCopies + 4*threads)
		}
		return heapBase + more + int64(k)*each + 8*d*copies
	}
	threads := j.pool.Size()
	if need(int64(threads)) <= store.Heap() {
		return nil
	}
	for threads < cmp.Or(j.asked, runtime.GOMAXPROCS(0)) && memory.ThreadsIn(need(int64(threads))+1e6) > threads {
		threads++ // a higher cap would start more of them
	}
	return core.BadOptions("a memory cap of %s is too small for %d centers of %d columns: the least is %s",
		memory.Format(store.Cap()), k, j.columns(), memory.Exactly(memory.CapFor(need(int64(threads)))))
}

// close ends the workers and frees the job's files.
func (j *job) close() {
	j.pool.Close()
	j.raw.Store.Close()
}

// deliver returns a result whose labels outlast the job.
func (j *job) deliver(res *Result) (_ *Result, err error) {
	if res.Labels, err = core.HandOver(j.data, j.kept.Labels(j.raw.Store, res.Labels), j.Labels); err != nil {
		return nil, err
	}
	return res, nil
}

// PredictTo is [Model.Predict] for more labels than memory has room for. It hands them to sink as Options.Labels does.
func (m *Model) PredictTo(ctx context.Context, data Data, sink func(first int, labels []int32) error) error {
	if sink == nil {
		return core.BadOptions("there is no sink for the labels")
	}
	_, err := m.predict(ctx, data, sink)
	return err
}

func (m *Model) predict(ctx context.Context, data Data, sink func(int, []int32) error) ([]int32, error) {
	labels := []int32{}
	err := m.with(ctx, data, func(p *pool.Pool, x *rows.Matrix, kept *rows.Kept) (err error) {
		if x.Store == nil {
			labels = make([]int32, x.N)
		} else {
			labels = memory.Array[int32](x.Store, x.N)[:x.N:x.N]
		}
		if err = m.means().Label(p, x, labels); err == nil {
			labels, err = core.HandOver(core.Data(data), kept.Labels(x.Store, labels), sink)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return labels, nil
}
