package table

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
	"github.com/kmeans/kmeans/internal/table/source"
	"github.com/kmeans/kmeans/internal/words"
)

// dropRows finds the rows that lack a value. A missing weight cannot be filled, so it always counts.
// advice says how to keep more of them, or is empty.
func (r *reader) dropRows(t *Table, p *pass, used []int, advice string) error {
	s, mode := r.src, r.opts.MissingMode()
	rows, skip := p.rows-len(p.skip), p.skip
	gappy := slices.DeleteFunc(slices.Clone(used), func(j int) bool { return p.tallies[j].missing == p.rows-rows })
	for i := 0; i < p.rows && len(gappy)+len(skip) > 0; i++ {
		p.values.Pace(i * p.width)
		if len(t.Dropped) == cap(t.Dropped) {
			t.Dropped = memory.Reserve(r.in.Store, t.Dropped, 1) // the source keeps the names alive
		}
		memory.Pace(i)
		if len(skip) > 0 && skip[0].row == i {
			t.Dropped, skip = append(t.Dropped, Drop{Row: i}), skip[1:]
			continue
		}
		gaps := 0
		for _, j := range gappy {
			if !math.IsNaN(p.values.At(i*p.width + p.slots[j])) {
				continue
			}
			if mode == MissingError {
				return fmt.Errorf("%s: %w", s.At(t.placeOf(i), j), source.ErrMissing)
			}
			gaps++
			if mode == MissingDrop || r.isAmount(j) {
				t.Dropped, gaps = append(t.Dropped, Drop{i, s.Columns[j].Name}), 0
				break
			}
		}
		t.Unfilled += gaps
	}
	if dropped := len(t.Dropped) - len(p.skip); dropped > 0 {
		slices.SortStableFunc(gappy, func(a, b int) int { return p.tallies[b].missing - p.tallies[a].missing })
		var items []string
		seen := map[string]bool{}
		for _, j := range gappy {
			if name := cmp.Or(s.Columns[j].List, s.Columns[j].Name); !seen[name] && (mode == MissingDrop || r.isAmount(j)) {
				items, seen[name] = append(items, fmt.Sprintf("%s (%d)", source.Brief(name), p.tallies[j].missing-len(p.skip))), true
			}
		}
		if dropped == rows {
			if advice != "" {
				advice = "; " + advice
			}
			return fmt.Errorf("nothing to cluster: every row has a missing value, in %s: use --missing mean, or --exclude such columns%s", source.List(items), advice)
		}
		hint := "; --missing mean keeps them"
		if mode == MissingMean {
			hint = ""
		}
		s.Noticef("left out %d of %s for missing values in %s%s", dropped, source.Count(rows, "row"), source.List(items), hint)
	}
	s.Notice(advice)
	if len(p.skip) > 0 {
		var places []string
		for _, row := range p.skip {
			places = append(places, s.Place(row.place))
		}
		s.Noticef("left out the totals or averages on %s", source.List(places))
	}
	t.N, t.Totals = p.rows-len(t.Dropped), len(p.skip)
	return nil
}

// usedRows yields each used row and its input row.
func (t *Table) usedRows(yield func(used, input int) bool) {
	skipped := 0
	for i := range t.InputRows {
		memory.Pace(i)
		if skipped < len(t.Dropped) && t.Dropped[skipped].Row == i {
			skipped++
		} else if !yield(i-skipped, i) {
			return
		}
	}
}

// numbers returns the used rows of one column.
func (r *reader) numbers(t *Table, p *pass, j int) []float64 {
	values := memory.Array[float64](r.in.Store, t.N)
	for used, i := range t.usedRows {
		p.values.Pace(i * p.width)
		values[used] = p.values.At(i*p.width + p.slots[j])
	}
	return values
}

// takeOrder fills Table.OrderBy.
func (r *reader) takeOrder(t *Table, p *pass) error {
	if r.orderBy < 0 {
		return nil
	}
	if tally := &p.tallies[r.orderBy]; tally.numbers == 0 || tally.numbers+tally.missing < p.rows {
		return words.Usagef("--order-by needs a column of numbers, which %s is not", source.Quote(r.src.Columns[r.orderBy].Name))
	}
	t.OrderBy = r.numbers(t, p, r.orderBy)
	return nil
}

// gather moves the used rows of the chosen columns into the table.
func (r *reader) gather(t *Table, p *pass, chosen []int) {
	if r.weights >= 0 {
		t.Weights = r.numbers(t, p, r.weights)
	}
	if r.load >= 0 {
		t.Loads = r.numbers(t, p, r.load)
	}
	for k, j := range p.texts {
		cells := p.cells[k]
		for used, i := range t.usedRows {
			if used < i {
				cells[used] = cells[i]
			}
		}
		blankDashes(cells[:t.N])
		if k < len(r.side) {
			t.Side = append(t.Side, Side{r.src.Columns[j].Name, cells[:t.N]})
		} else if !slices.Contains(chosen, j) {
			t.RowNames, t.NamesFrom = cells[:t.N], r.src.Columns[j].Name
		}
	}
	slots, single := make([]int, len(chosen)), true
	for k, j := range chosen {
		slots[k], single = p.slots[j], single && r.src.Columns[j].Single
	}
	switch v := p.values; {
	case t.D == 0:
	case t.N == p.rows && t.D == p.width && slices.IsSorted(slots):
		t.F32, t.F64 = v.F32, v.F64
	case p.single:
		t.F32 = pick(t, v.F32, v.F32, p.width, slots)
	case single:
		t.F32 = pick(t, source.Allocate[float32](r.in.Store, t.N*t.D), v.F64, p.width, slots)
		memory.Free(v.F64)
	default:
		t.F64 = pick(t, v.F64, v.F64, p.width, slots)
	}
}

// pick copies the slots of the used rows to dst, which may be src: a row never moves up in memory.
func pick[D, S source.Float](t *Table, dst []D, src []S, width int, slots []int) []D {
	row := make([]D, len(slots))
	for used, i := range t.usedRows {
		from := src[i*width:][:width]
		memory.Touch(&from[0])
		for k, slot := range slots {
			row[k] = D(from[slot])
		}
		copy(dst[used*t.D:], row)
	}
	return dst[:t.N*t.D]
}

// takeArray uses the source's own matrix, which may be mapped.
func (r *reader) takeArray(t *Table) error {
	chosen, reasons, err := r.choose(nil)
	if err != nil {
		return err
	}
	r.setColumns(t, chosen, reasons)
	t.N, t.InputRows, t.F32, t.F64 = r.src.Rows, r.src.Rows, r.src.Array.F32, r.src.Array.F64
	t.Joined = r.src.Array.Joined
	return nil
}

func (r *reader) allFinite(ctx context.Context) bool {
	a := r.src.Array
	if a.Joined != nil && !r.src.Whole {
		workers := pool.New(ctx, r.threads)
		defer workers.Close()
		_, err := a.Joined.Span(workers)
		return err == nil
	}
	return r.src.Whole || finite(ctx, a.F32, r.threads) && finite(ctx, a.F64, r.threads)
}

func finite[T source.Float](ctx context.Context, v []T, threads int) bool {
	var bad atomic.Bool
	workers := pool.New(ctx, threads)
	defer workers.Close()
	workers.Ranges(len(v), 1<<18, func(_, lo, hi int) {
		if bad.Load() {
			return
		}
		// A sum is finite only if its terms are. One that overflows costs a closer look, no more.
		var a, b, c, d T
		s := v[lo:hi]
		for ; len(s) >= 8; s = s[8:] {
			a, b, c, d = a+(s[0]+s[4]), b+(s[1]+s[5]), c+(s[2]+s[6]), d+(s[3]+s[7])
		}
		for _, x := range s {
			a += x
		}
		if sum := float64(a + b + c + d); math.IsNaN(sum) || math.IsInf(sum, 0) {
			bad.Store(true)
		}
	})
	return !bad.Load()
}

// arena holds texts in a store's files. It is safe for concurrent use.
type arena struct {
	sync.Mutex
	free []uint64
	size int // of the last file, in words
}

// keep returns a copy of the cells that takes nothing from the heap.
func (a *arena) keep(store *memory.Store, cells []string) []string {
	size := len(cells) * int(unsafe.Sizeof(""))
	for _, c := range cells {
		size += len(c)
	}
	block := unsafe.Pointer(&a.take(store, size/8+1)[0])
	kept := unsafe.Slice((*string)(block), len(cells))
	text := unsafe.Slice((*byte)(block), size)[len(cells)*int(unsafe.Sizeof("")):]
	for i, c := range cells {
		if c != "" {
			kept[i] = unsafe.String(&text[0], len(c))
			text = text[copy(text, c):]
		}
	}
	return kept
}

func (a *arena) take(store *memory.Store, words int) []uint64 {
	a.Lock()
	defer a.Unlock()
	if len(a.free) < words {
		a.size = max(words, 1<<19, a.size+a.size/2)
		a.free = memory.Spill[uint64](store, a.size)
	}
	taken := a.free[:words]
	a.free = a.free[words:]
	return taken
}
