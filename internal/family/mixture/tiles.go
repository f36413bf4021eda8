package mixture

import (
	"math"
	"slices"
	"unsafe"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Tiles is valid rows, cut into tiles. A short tile is filled up with its last row, at weight 0.
type Tiles struct {
	*rows.Matrix
	members [][]int32   // the rows of each tile; nil for the rows in their order
	lines   []simd.Line // of every tile, its columns and then its weights; nil to make them on demand

	// For skipping: what may be left out of a row, and the low and the high corner of each tile.
	epsilon float64
	boxes   []float64
}

// View returns tiles that are made each time they are read, for a single pass.
func View(m *rows.Matrix) *Tiles { return &Tiles{Matrix: m} }

// Keep returns tiles that are made once, where there is memory for that.
func Keep(p *pool.Pool, m *rows.Matrix) *Tiles { return View(m).keep(p) }

func newLines(n int) []simd.Line {
	return unsafe.Slice((*simd.Line)(memory.Make[float64](n*simd.LineRows)), n)
}

func (t *Tiles) keep(p *pool.Pool) *Tiles {
	height := t.D + 1
	if int64(t.count())*int64(height)*8*simd.LineRows > (memory.Limit()-t.Bytes())/2 {
		return t
	}
	lines := newLines(t.count() * height)
	p.Ranges(t.count(), t.step(), func(_, lo, hi int) {
		buf := make([]float64, t.D)
		for i := lo; i < hi; i++ {
			t.read(i, lines[i*height:][:height], buf)
		}
	})
	t.lines = lines
	return t
}

func (t *Tiles) step() int { return 1 + t.Step()/simd.LineRows }

func (t *Tiles) count() int {
	if t.members != nil {
		return len(t.members)
	}
	return (t.N + simd.LineRows - 1) / simd.LineRows
}

// size is the number of rows in tile i.
func (t *Tiles) size(i int) int {
	if t.members != nil {
		return len(t.members[i])
	}
	return min(simd.LineRows, t.N-i*simd.LineRows)
}

// row is the number of the row in a lane of tile i.
func (t *Tiles) row(i, lane int) int {
	if t.members != nil {
		return int(t.members[i][lane])
	}
	return i*simd.LineRows + lane
}

// read returns tile i and its weights, which it may put into room.
func (t *Tiles) read(i int, room []simd.Line, buf []float64) ([]simd.Line, *simd.Line) {
	if t.lines != nil {
		room = t.lines[i*(t.D+1):]
		return room[:t.D], &room[t.D]
	}
	n := t.size(i)
	for lane := range simd.LineRows {
		r := t.row(i, min(lane, n-1))
		for a, v := range t.Row(r, buf) {
			room[a][lane] = v
		}
		room[t.D][lane] = t.Weight(r)
	}
	clear(room[t.D][n:])
	return room[:t.D], &room[t.D]
}

// Above treeColumns columns, cutting at medians leaves parts of many clusters in each tile. The rows
// are then first grouped by center, if that fills at least groupTiles tiles for each.
const (
	treeColumns = 3
	groupTiles  = 2
)

// Gather returns tiles of rows that lie close together, on which a pass skips memberships that add
// up to less than epsilon a row. The centers only guide the grouping.
func Gather(p *pool.Pool, m *rows.Matrix, centers []float64, epsilon float64) (*Tiles, error) {
	labels, k := make([]int32, m.N), len(centers)/m.D
	if m.D > treeColumns && m.N/k >= groupTiles*simd.LineRows {
		if err := screen.NewPredictor(centers, m.D).Predict(p, m, labels); err != nil {
			return nil, err
		}
	}
	groups := make([][]int32, k)
	for i, j := range labels {
		groups[j] = append(groups[j], int32(i))
	}
	t := &Tiles{Matrix: m, epsilon: epsilon}
	for keys := make([][]float64, p.Size()); len(groups) > 0; {
		var large [][]int32
		for _, g := range groups {
			if len(g) > simd.LineRows {
				large = append(large, g)
			} else if len(g) > 0 {
				t.members = append(t.members, g)
			}
		}
		groups = make([][]int32, 2*len(large))
		p.Each(len(large), func(w, i int) {
			g := large[i]
			keys[w] = memory.Resize(keys[w], len(g))
			half := (len(g) + simd.LineRows) / (2 * simd.LineRows) * simd.LineRows
			t.halve(p, g, keys[w], half)
			groups[2*i], groups[2*i+1] = g[:half], g[half:]
		})
	}
	if err := p.Err(); err != nil {
		return nil, err
	}
	t.keep(p)
	t.boxes = make([]float64, t.count()*2*t.D)
	p.Ranges(t.count(), t.step(), func(_, lo, hi int) {
		room, buf := make([]simd.Line, t.D+1), make([]float64, t.D)
		for i := lo; i < hi; i++ {
			tile, _ := t.read(i, room, buf)
			low, high := t.box(i)
			for a := range tile {
				low[a], high[a] = slices.Min(tile[a][:]), slices.Max(tile[a][:])
			}
		}
	})
	return t, p.Err()
}

func (t *Tiles) box(i int) (low, high []float64) {
	box := t.boxes[i*2*t.D:][:2*t.D]
	return box[:t.D], box[t.D:]
}

// widest returns the column in which a few of the rows vary most.
func (t *Tiles) widest(list []int32) int {
	const sample = 32
	low, high := slices.Repeat([]float64{math.Inf(1)}, t.D), slices.Repeat([]float64{math.Inf(-1)}, t.D)
	buf := make([]float64, t.D)
	for i := 0; i < len(list); i += len(list) / sample {
		for a, v := range t.Row(int(list[i]), buf) {
			low[a], high[a] = min(low[a], v), max(high[a], v)
		}
	}
	best := 0
	for a := range low {
		if high[a]-low[a] > high[best]-low[best] {
			best = a
		}
	}
	return best
}

// halve moves the n rows that are lowest in the widest column to the front. It gives up on an order
// that defeats its pivots, which only makes the boxes larger.
func (t *Tiles) halve(p *pool.Pool, list []int32, keys []float64, n int) {
	const mostRounds = 64
	a := t.widest(list)
	buf := make([]float64, t.D)
	for i, r := range list {
		if t.IsJoined() {
			keys[i] = t.Value(int(r), a)
		} else if t.Lazy != nil {
			keys[i] = t.Row(int(r), buf)[a]
		} else if single, double := t.At(int(r)); single != nil {
			keys[i] = float64(single[a])
		} else {
			keys[i] = double[a]
		}
	}
	for lo, hi, round := 0, len(list)-1, 0; lo < hi && round < mostRounds && p.Err() == nil; round++ {
		pivot, i, j := keys[n], lo, hi
		for i <= j {
			for keys[i] < pivot {
				i++
			}
			for keys[j] > pivot {
				j--
			}
			if i <= j {
				keys[i], keys[j], list[i], list[j] = keys[j], keys[i], list[j], list[i]
				i, j = i+1, j-1
			}
		}
		if j < n {
			lo = i
		}
		if n < i {
			hi = j
		}
	}
}
