package draft

import (
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// listed is the number of centers on a row's short list.
const listed = simd.DotsCenters

// index is centers in groups, as the panels of simd.Scan. A group takes whole panels.
type index struct {
	words   []float32
	steps   int
	centers []int32 // of each slot, or -1
	first   []int   // panel of each group, and the end of the last
}

// newIndex puts center j into the group groupOf[j], of so many.
func newIndex(p *pool.Pool, c *clusters, groupOf []int32, groups int) *index {
	members := make([][]int32, groups)
	for j, g := range groupOf {
		members[g] = append(members[g], int32(j))
	}
	x := &index{steps: c.padded / 4, first: []int{0}}
	for _, list := range members {
		x.centers = append(x.centers, list...)
		x.centers = append(x.centers, slices.Repeat([]int32{-1}, simd.Pad(len(list))-len(list))...)
		x.first = append(x.first, len(x.centers)/simd.Lanes)
	}
	x.words = memory.Make[float32](x.first[groups] * simd.PanelSize(x.steps))
	p.Each(x.first[groups], func(_, n int) {
		panel := x.words[n*simd.PanelSize(x.steps):]
		for lane, j := range x.centers[n*simd.Lanes:][:simd.Lanes] {
			if j < 0 {
				panel[simd.PanelBias+lane] = simd.Far
				continue
			}
			panel[simd.PanelBias+lane] = c.each[j].square
			panel[simd.PanelStep+lane] = -2 * c.each[j].step
			simd.PutInt8(panel, lane, c.code(j)[:x.steps])
		}
	})
	return x
}

// A ranking is the best centers so far for one row, the nearest first. An entry has the bits of the
// squared distance above the center's number, so entries compare as integers and ties go to the lowest.
type ranking []uint64

const noEntry = uint64(0x7D000000)<<32 | math.MaxUint32 // nearer than an empty slot, and center -1

// center is -1 where the ranking has no entry.
func (r ranking) center(place int) int32 { return int32(r[place]) }

func (r ranking) distance(place int) float32 { return math.Float32frombits(uint32(r[place] >> 32)) }

func (r ranking) offer(distance float32, center int32) {
	entry := uint64(max(0, int32(math.Float32bits(distance))))<<32 | uint64(center)
	for place, held := range r {
		r[place], entry = min(held, entry), max(held, entry)
	}
}

// scanner is one worker's scratch space for ranking a batch of rows.
type scanner struct {
	rankings       []uint64
	length         int // of each ranking
	reach          float32
	byGroup        [][]int32
	keys, scores   []float32
	chunk, passing []int32
	distances      int64
	_              [64]byte
}

// chunkRows go through the kernel together. Their scores stay in the first-level cache.
const chunkRows = 4 * simd.ScanRows

func (s *scanner) ranking(row int) ranking { return s.rankings[row*s.length:][:s.length] }

// begin starts on n rows, with rankings of that length.
func (s *scanner) begin(n, length int, reach float32) {
	s.length, s.reach = length, reach
	s.rankings = memory.Resize(s.rankings, n*length)
	for at := range s.rankings {
		s.rankings[at] = noEntry
	}
	s.keys, s.scores = memory.Resize(s.keys, 2*chunkRows), memory.Resize(s.scores, chunkRows*simd.MaxPanels*simd.Lanes)
	s.chunk, s.passing = memory.Resize(s.chunk, chunkRows), memory.Resize(s.passing, simd.MaxPanels*simd.Lanes)
}

// scan offers the centers of group g to the listed rows, which count from the first record.
func (s *scanner) scan(x *index, g int, records []float32, stride int, list []int32) {
	for first := x.first[g]; first < x.first[g+1]; first += simd.MaxPanels {
		count := min(simd.MaxPanels, x.first[g+1]-first)
		panels := simd.Panels{Words: x.words[first*simd.PanelSize(x.steps):], Count: count, Steps: x.steps, Int8: true}
		centers := x.centers[first*simd.Lanes:][:count*simd.Lanes]
		for part := range slices.Chunk(list, chunkRows) {
			simd.Scan(s.keys, s.scores, records, stride, append(s.chunk[:0], part...), panels)
			for n, row := range part {
				s.offer(s.ranking(int(row)), s.keys[2*n:2*n+2], s.scores[n*len(centers):][:len(centers)], centers)
			}
		}
		s.distances += int64(len(list)) * int64(len(centers))
	}
}

// offer enters the scores that can matter: those within reach times the second best.
func (s *scanner) offer(r ranking, keys, scores []float32, centers []int32) {
	second := min(r.distance(min(1, len(r)-1)), simd.Score(keys[min(1, len(r)-1)])*simd.KeyGrowth)
	limit := min(r.distance(len(r)-1), second*s.reach)
	if simd.Score(keys[0]) > limit {
		return
	}
	for _, slot := range simd.Below(s.passing, scores, limit) {
		if scores[slot] <= r.distance(len(r)-1) {
			r.offer(scores[slot], centers[slot])
		}
	}
}

// rank ranks for every row the centers of the first few groups of its route, or of group 0 where
// there are no routes. It hands each ranking to keep, on one of the workers.
func (t *trainer) rank(rows *codes, x *index, probes, length int, reach float32, keep func(i int, r ranking)) {
	groups := len(x.first) - 1
	t.pool.Ranges(rows.N, batchRows(groups, rows.stride), func(w, lo, hi int) {
		s := &t.scanners[w]
		s.begin(hi-lo, length, reach)
		s.byGroup = slices.Grow(s.byGroup[:0], groups)[:groups]
		// Each row's own group goes first, so that most of the others have nothing to offer.
		for _, turn := range [][2]int{{0, 1}, {1, probes}} {
			for i := lo; i < hi; i++ {
				for place := turn[0]; place < turn[1]; place++ {
					var g int32
					if groups > 1 {
						g = t.routes[i*t.probes+place]
					}
					if g >= 0 {
						s.byGroup[g] = append(s.byGroup[g], int32(i-lo))
					}
				}
			}
			for g, list := range s.byGroup {
				s.scan(x, g, rows.records[lo*rows.stride:], rows.stride, list)
				s.byGroup[g] = list[:0]
			}
		}
		for i := lo; i < hi; i++ {
			r := s.ranking(i - lo)
			if rows.weight(i) == 0 {
				r[0] = noEntry // it has no say
			}
			keep(i, r)
		}
	})
}

// batchRows is the number of rows in a task: enough to fill the kernel's tiles in each group, but
// no more than a task may pass over. It changes no result.
func batchRows(groups, stride int) int {
	const rowsPerGroup, least = 32, 256
	return max(simd.ScanRows, min(max(least, rowsPerGroup*groups), memory.TaskBytes/(4*stride)))
}
