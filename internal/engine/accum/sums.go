package accum

import (
	"slices"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Sums holds a block for each cluster, and follows the rows as workers move them.
//
// Where the blocks are small each worker keeps its own changes to all of them. Where they are
// large it only notes its moves, and Settle shares out the clusters, unless the rows are paged.
//
// Invariant: after Settle, each block is the exact sum of its cluster's rows, whatever the order of
// the moves.
type Sums struct {
	*Layout
	total   table
	workers []mover
	noting  bool
	short   bool // the rows suit moveShort
}

// Workers keep their own blocks up to these numbers of words: what stays in cache, or more for
// short rows, where a note costs as much as the move.
const (
	ownWords      = 1 << 14
	ownWordsShort = 1 << 20
	shortRow      = 64
)

type table struct {
	words []float64
	dirty []bool
}

type mover struct {
	table
	notes   []note
	whole   []wholeNote
	nowhere []float64 // the block that short rows without a cluster leave
	_       [8]byte   // two cache lines each
}

type note struct{ row, from, to int32 }

type wholeNote struct {
	block    []float64
	from, to int32
}

// NewSums returns k empty clusters.
func NewSums(l *Layout, k, workers int) *Sums {
	s := &Sums{Layout: l, workers: make([]mover, workers)}
	s.noting = workers > 1 && l.m.Store == nil && k*l.Size > ownWords && (l.Size > shortRow || k*l.Size > ownWordsShort)
	s.short = l.whole && l.m.D <= 4
	for w := 0; w < workers && s.short; w++ {
		s.workers[w].nowhere = memory.Make[float64](l.Size)
	}
	s.resize(k)
	return s
}

func (s *Sums) resize(k int) {
	fresh := func() table { return table{memory.Make[float64](k * s.Size), make([]bool, k, k+64)} }
	s.total = fresh()
	s.workers[0].table = s.total
	for w := 1; w < len(s.workers) && !s.noting; w++ {
		if own := &s.workers[w].table; k > len(own.dirty) { // settled blocks are all zero
			*own = fresh()
		}
	}
}

// Block returns the block of cluster j.
func (s *Sums) Block(j int) []float64 { return s.total.words[j*s.Size : (j+1)*s.Size] }

func (s *Sums) touch(t *table, j int32) []float64 {
	if !t.dirty[j] {
		t.dirty[j] = true
	}
	return t.words[int(j)*s.Size : (int(j)+1)*s.Size]
}

// Move takes row i from one cluster, or from none for -1, to another. Between two calls of
// Settle a row moves at most once.
func (s *Sums) Move(worker int, i, from, to int32) {
	w := &s.workers[worker]
	if s.noting {
		w.notes = append(w.notes, note{i, from, to})
		return
	}
	old := w.nowhere
	if from >= 0 {
		old = s.touch(&w.table, from)
	}
	switch block := s.touch(&w.table, to); {
	case s.short && s.m.F64 != nil:
		moveShort(s.Layout, old, block, s.m.F64[int(i)*s.m.D:][:s.m.D], s.m.Weight(int(i)))
	case s.short && s.m.F32 != nil:
		moveShort(s.Layout, old, block, s.m.F32[int(i)*s.m.D:][:s.m.D], s.m.Weight(int(i)))
	default:
		if from >= 0 {
			s.Add(old, int(i), -1)
		}
		s.Add(block, int(i), 1)
	}
}

// moveShort spares a row of a few columns the calls to a kernel.
func moveShort[T rows.Float](l *Layout, from, to []float64, x []T, weight float64) {
	for j, value := range x {
		v := float64(value)
		for _, cut := range l.cuts {
			high := (v + cut) - cut
			from[j] -= high * weight
			to[j] += high * weight
			v, j = v-high, j+simd.FoldLanes
		}
		from[j] -= v * weight
		to[j] += v * weight
	}
	from[l.count]--
	to[l.count]++
	from[l.count+1] -= weight
	to[l.count+1] += weight
}

// MoveBlock is Move for all the rows of a block.
func (s *Sums) MoveBlock(worker int, block []float64, from, to int32) {
	w := &s.workers[worker]
	if s.noting {
		w.whole = append(w.whole, wholeNote{block, from, to})
		return
	}
	s.moveBlock(&w.table, wholeNote{block, from, to})
}

func (s *Sums) moveBlock(t *table, n wholeNote) {
	if n.from >= 0 {
		Merge(s.touch(t, n.from), n.block, -1)
	}
	Merge(s.touch(t, n.to), n.block, 1)
}

// Step is the number of clusters in a task that works on their blocks.
func (s *Sums) Step() int { return max(1, 4096/s.Size) }

// Settle brings the blocks up to date with the moves.
func (s *Sums) Settle(p *pool.Pool) {
	switch {
	case s.noting:
		p.Each(len(s.workers), func(_, share int) { s.applyNotes(p, int32(share)) })
		for w := range s.workers {
			m := &s.workers[w]
			for _, n := range m.whole {
				s.moveBlock(&s.total, n)
			}
			m.notes, m.whole = m.notes[:0], m.whole[:0]
		}
	case len(s.workers) > 1:
		p.Ranges(len(s.total.dirty), 4*s.Step(), func(_, lo, hi int) {
			for w := 1; w < len(s.workers); w++ {
				own := &s.workers[w].table
				for j := int32(lo); j < int32(hi); j++ {
					if own.dirty[j] {
						changes := s.touch(own, j)
						Merge(s.touch(&s.total, j), changes, 1)
						clear(changes)
						own.dirty[j] = false
					}
				}
			}
		})
	}
}

// applyNotes does the moves into and out of one share of the clusters.
func (s *Sums) applyNotes(p *pool.Pool, share int32) {
	const ahead = 4
	shares := int32(len(s.workers))
	for w := range s.workers {
		notes := s.workers[w].notes
		for at, n := range notes {
			if at%1024 == 0 && p.Err() != nil {
				return
			}
			if next := notes[min(at+ahead, len(notes)-1)]; next.to%shares == share || next.from >= 0 && next.from%shares == share {
				s.m.Prefetch(int(next.row))
			}
			if n.from >= 0 && n.from%shares == share {
				s.Add(s.touch(&s.total, n.from), int(n.row), -1)
			}
			if n.to%shares == share {
				s.Add(s.touch(&s.total, n.to), int(n.row), 1)
			}
		}
	}
}

// Changed reports whether the block of cluster j changed since the last call for j.
func (s *Sums) Changed(j int) bool {
	if !s.total.dirty[j] {
		return false
	}
	s.total.dirty[j] = false
	return true
}

// Rearrange makes k clusters, and gives the rows of each old cluster j to cluster to[j].
// All count as changed.
func (s *Sums) Rearrange(to []int32, k int) {
	if distinct := slices.Compact(slices.Sorted(slices.Values(to))); len(to) == k && len(distinct) == k {
		s.permute(slices.Clone(to))
	} else {
		old := s.total.words
		s.resize(k)
		for j, heir := range to {
			Merge(s.Block(int(heir)), old[j*s.Size:(j+1)*s.Size], 1)
		}
	}
	for j := range s.total.dirty {
		s.total.dirty[j] = true
	}
}

// permute moves block j to to[j] in place, since the blocks of many wide centers take much memory.
func (s *Sums) permute(to []int32) {
	held := make([]float64, s.Size)
	for j := range to {
		for heir := int(to[j]); heir != j; heir = int(to[j]) {
			copy(held, s.Block(heir))
			copy(s.Block(heir), s.Block(j))
			copy(s.Block(j), held)
			to[j], to[heir] = to[heir], to[j]
		}
	}
}
