package assign

import (
	"bytes"
	"hash/maphash"
	"math"
	"math/bits"
	"slices"
	"sync/atomic"
	"unsafe"

	"github.com/kmeans/kmeans/internal/memory"
	"github.com/kmeans/kmeans/internal/pool"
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

// Fold returns nil where the rows have weights already, or too few of them repeat.
func (s *Space) Fold(p *pool.Pool) *Folded {
	slots := 1 << bits.Len(uint(s.N+s.N/4))
	if s.Weights != nil || s.Lazy != nil || s.N < leastFolded || 4*int64(slots)+40*int64(s.N) > s.budget() || s.distinct() > mostDistinct*float64(s.N) {
		return nil
	}
	owner, table, salt := memory.Make[int32](s.N), memory.Make[int32](slots), maphash.MakeSeed()
	firsts := make([][]int32, (s.N+s.Step()-1)/s.Step())
	p.Ranges(s.N, s.Step(), func(_, lo, hi int) {
		var last []byte
		for i := lo; i < hi; i++ {
			row := s.bytes(i)
			if bytes.Equal(row, last) {
				owner[i] = owner[i-1]
				continue
			}
			for slot := int(maphash.Bytes(salt, row) >> 33); ; slot++ {
				place := &table[slot&(slots-1)]
				if atomic.LoadInt32(place) == 0 && atomic.CompareAndSwapInt32(place, 0, int32(i+1)) {
					owner[i], firsts[lo/s.Step()] = int32(i), append(firsts[lo/s.Step()], int32(i))
					break
				}
				if owner[i] = atomic.LoadInt32(place) - 1; bytes.Equal(row, s.bytes(int(owner[i]))) {
					break
				}
			}
			last = row
		}
	})
	list := slices.Concat(firsts...)
	if p.Err() != nil || float64(len(list)) > (1+mostDistinct)/2*float64(s.N) {
		return nil
	}
	number, counts := table, make([]int32, len(list))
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

// distinct estimates the number of distinct rows from a small sample (Chao, 1984). It errs low.
func (s *Space) distinct() float64 {
	size, salt := int64(6*math.Sqrt(float64(s.N))), maphash.MakeSeed()
	seen := make(map[uint64]int, size)
	for n := range size {
		lo, hi := n*int64(s.N)/size, (n+1)*int64(s.N)/size
		seen[maphash.Bytes(salt, s.bytes(int(lo+n*2654435761%(hi-lo))))]++
	}
	var times [3]float64
	for _, count := range seen {
		if count < len(times) {
			times[count]++
		}
	}
	return float64(len(seen)) + times[1]*(times[1]-1)/(2*(times[2]+1))
}

func (s *Space) bytes(i int) []byte {
	single, double := s.At(i)
	if single != nil {
		return unsafe.Slice((*byte)(unsafe.Pointer(&single[0])), 4*len(single))
	}
	return unsafe.Slice((*byte)(unsafe.Pointer(&double[0])), 8*len(double))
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
