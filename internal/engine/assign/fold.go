package assign

import (
	"bytes"
	"hash/maphash"
	"math"
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Folded is a space with one row for all the copies of it in another, weighted by their number.
// Sums are exact, so a descent from one start has the same bits on both. The order of its rows is
// not fixed, so nothing may be drawn from it.
type Folded struct {
	*Space
	owner []int32 // for each row of the other space, its row in this one
}

const (
	// Folding costs about as much as a pass. It pays on so many rows, when at most this share is distinct.
	leastFolded  = 1 << 14
	mostDistinct = 0.6
)

// Fold returns nil where the rows have weights already or are paged, or too few of them repeat.
func (s *Space) Fold(p *pool.Pool) *Folded {
	slots := 1 << bits.Len(uint(s.N+s.N/4))
	if s.Weights != nil || !s.HasBytes() || s.Store != nil || s.N < leastFolded || 4*int64(slots)+40*int64(s.N) > s.budget() || s.distinct() > mostDistinct*float64(s.N) {
		return nil
	}
	owner, table := memory.Make[int32](s.N), copyTable{memory.Make[int32](slots), int32(1<<bits.Len(uint(s.N)) - 1), maphash.MakeSeed()}
	firsts := make([][]int32, (s.N+s.Step()-1)/s.Step())
	p.Ranges(s.N, s.Step(), func(_, lo, hi int) {
		for first := lo; first < hi; first += copyBatch {
			table.enter(s, owner, first, min(hi, first+copyBatch))
		}
		list := make([]int32, 0, hi-lo)
		for i := int32(lo); i < int32(hi); i++ {
			if owner[i] == i {
				list = append(list, i)
			}
		}
		firsts[lo/s.Step()] = list
	})
	list := slices.Concat(firsts...)
	if p.Err() != nil || float64(len(list)) > (1+mostDistinct)/2*float64(s.N) {
		return nil
	}
	number, counts := table.slots, make([]int32, len(list))
	for n, i := range list {
		number[i] = int32(n)
	}
	p.Ranges(s.N, 1<<14, func(_, lo, hi int) {
		for i, end := lo, lo; i < hi; i = end {
			first := owner[i]
			for ; end < hi && owner[end] == first; end++ {
				owner[end] = number[first]
			}
			atomic.AddInt32(&counts[number[first]], int32(end-i))
		}
	})
	m := s.Pick(list)
	m.Weights = make([]float64, m.N)
	for n, count := range counts {
		m.Weights[n] = float64(count)
	}
	return &Folded{s.Part(m), owner}
}

// copyTable is a hash set of rows that many workers fill. A slot has a row's number plus 1 in the
// bits of rowMask, and some of its hash in the others.
type copyTable struct {
	slots   []int32
	rowMask int32
	salt    maphash.Seed
}

// copyBatch is the number of rows whose slots are fetched together.
const copyBatch = 32

// enter sets the owner of each row from lo to hi: the first of its copies to be entered.
func (t *copyTable) enter(s *Space, owner []int32, lo, hi int) {
	var hashes [copyBatch]uint64
	mask := uint64(len(t.slots) - 1)
	for i := lo; i < hi; i++ {
		if row := s.Raw(i); i == lo || !bytes.Equal(row, s.Raw(i-1)) {
			hashes[i-lo] = maphash.Bytes(t.salt, row) | 1<<63
			simd.Prefetch(t.slots[hashes[i-lo]&mask:][:1])
		}
	}
	for i := lo; i < hi; i++ {
		hash := hashes[i-lo]
		if hash == 0 {
			owner[i] = owner[i-1]
			continue
		}
		for tag := int32(hash>>31) &^ t.rowMask; ; hash++ {
			slot := &t.slots[hash&mask]
			if atomic.LoadInt32(slot) == 0 && atomic.CompareAndSwapInt32(slot, 0, tag|int32(i+1)) {
				owner[i] = int32(i)
				break
			}
			held := atomic.LoadInt32(slot)
			if owner[i] = held&t.rowMask - 1; held&^t.rowMask == tag && bytes.Equal(s.Raw(i), s.Raw(int(owner[i]))) {
				break
			}
		}
	}
}

// distinct estimates the number of distinct rows from a small sample (Chao, 1984). It errs low.
func (s *Space) distinct() float64 {
	size, salt := int64(6*math.Sqrt(float64(s.N))), maphash.MakeSeed()
	seen := make(map[uint64]int, size)
	for n := range size {
		lo, hi := n*int64(s.N)/size, (n+1)*int64(s.N)/size
		seen[maphash.Bytes(salt, s.Raw(int(lo+n*2654435761%(hi-lo))))]++
	}
	var times [3]float64
	for _, count := range seen {
		if count < len(times) {
			times[count]++
		}
	}
	return float64(len(seen)) + times[1]*(times[1]-1)/(2*(times[2]+1))
}

// Unfold turns the labels of the folded rows into those of all the rows. It can be called once.
func (f *Folded) Unfold(p *pool.Pool, labels []int32) []int32 {
	p.Ranges(len(f.owner), 1<<14, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			f.owner[i] = labels[f.owner[i]]
		}
	})
	return slices.Clip(f.owner)
}
