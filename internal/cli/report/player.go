package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/methods/view"
	"github.com/kmeans/kmeans/internal/simd"
)

const (
	maxFrames   = 60
	minFrames   = 8           // with fewer, the page gives up coloring the rows by frame
	frameValues = 70_000      // coordinates of all frames
	assignWork  = 200_000_000 // for assigning rows in the frames; see distanceWork
	maxMoves    = 30_000
)

type player struct {
	Objective  string  `json:"objective"`
	Iterations int     `json:"iterations"` // later frames are the gains of a search
	Thinned    bool    `json:"thinned"`
	Moves      bool    `json:"moves"` // the frames list the rows that change cluster
	Frames     []frame `json:"frames"`
}

type frame struct {
	Iteration int     `json:"iteration"`
	Objective number  `json:"objective"`
	At        numbers `json:"at,omitempty"`      // x and y of each center on the plane
	Centers   numbers `json:"centers,omitempty"` // the shown columns of each center
	// Moves are pairs of a point and its cluster, for the points whose cluster is another in the next
	// frame or, after the last, in the result.
	Moves []int32 `json:"moves,omitempty"`
}

// play prepares the frames. With one or two columns the script assigns the rows itself.
func (b *builder) play() {
	k := 0
	for _, f := range b.Frames {
		k = max(k, len(f.Centers))
	}
	if b.Rows == nil {
		k = 0
	}
	if len(b.Frames) < 2 || b.K == 1 {
		return
	}
	p := &player{Objective: b.objective(), Iterations: cmp.Or(b.Iterations, b.Frames[len(b.Frames)-1].Iteration)}
	limit := max(2, min(maxFrames, frameValues/max(1, 2*k)))
	assignable := b.Voronoi && k > 0 && !slices.ContainsFunc(b.Frames, func(f view.Frame) bool { return len(f.Centers) == 0 })
	if assignable && b.plane != nil {
		afford := assignWork / len(b.mapped()) / k / b.distanceWork()
		if p.Moves = afford >= min(minFrames, len(b.Frames)); p.Moves {
			limit = min(limit, afford)
		}
	}
	frames := view.Thin(slices.Clone(b.Frames), limit)
	b.renumber(frames)
	first, last := frames[0].Iteration, frames[len(frames)-1].Iteration
	p.Thinned = len(frames) <= last-first
	withColumns := b.plane == nil || len(frames)*k*(len(b.shown)+2) <= frameValues
	p.Frames = make([]frame, len(frames))
	for t, f := range frames {
		out := &p.Frames[t]
		out.Iteration, out.Objective = f.Iteration, number(f.Objective)
		for _, center := range f.Centers[:min(k, len(f.Centers))] {
			if b.plane != nil {
				b.plane.place(&out.At, b.prepared(nil, center))
			}
			for _, j := range b.shown {
				if withColumns {
					out.Centers.add(center[j], b.digits[j])
				}
			}
		}
	}
	if p.Moves {
		b.moves(p, frames)
	}
	if assignable && b.Objective == "" {
		b.measure(p, frames, k)
	}
	if from, to := float64(p.Frames[0].Objective), float64(p.Frames[len(frames)-1].Objective); view.Falls(from, to) || view.Falls(to, from) {
		// Else the run began at its result, as the last of several may, and there is nothing to play.
		b.page.Player = p
	}
}

// renumber puts the centers of the frames in the order of the result, since methods number their
// clusters only at the end. Each cluster takes the nearest center of the last frame that is still
// free, those that match exactly first.
func (b *builder) renumber(frames []view.Frame) {
	last := frames[len(frames)-1].Centers
	if b.Rows == nil || len(last) != b.K || b.K > assignWork/b.K/b.distanceWork() {
		return
	}
	from, to := b.preparedCenters(last), b.preparedCenters(b.centers)
	source, taken := slices.Repeat([]int{-1}, b.K), make([]bool, b.K)
	for _, exact := range []bool{true, false} {
		for c := range source {
			if source[c] >= 0 {
				continue
			}
			best, least := -1, 0.0
			for s := range from {
				if d := simd.Dist64(from[s], to[c]); !taken[s] && (best < 0 || d < least) {
					best, least = s, d
				}
			}
			if least == 0 || !exact {
				source[c], taken[best] = best, true
			}
		}
	}
	for t, f := range frames {
		if len(f.Centers) == b.K {
			frames[t].Centers = make([][]float64, b.K)
			for c, s := range source {
				frames[t].Centers[c] = f.Centers[s]
			}
		}
	}
}

func (b *builder) objective() string {
	if b.Objective == "" {
		return "inertia"
	}
	return b.Objective
}

// assign returns the nearest center of each prepared row, and its squared distance.
func (b *builder) assign(list, centers [][]float64) ([]int32, []float64) {
	centers = b.preparedCenters(centers)
	labels, distances := make([]int32, len(list)), make([]float64, len(list))
	b.pool.Ranges(len(list), 64, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			distances[i] = math.Inf(1)
			for c, center := range centers {
				if d := simd.Dist64(list[i], center); d < distances[i] {
					labels[i], distances[i] = int32(c), d
				}
			}
		}
	})
	return labels, distances
}

// moves records, by position in the map's sample, which rows change cluster between frames.
func (b *builder) moves(p *player, frames []view.Frame) {
	list := b.mapped()
	prepared := b.preparedRows(list)
	next := make([]int32, len(list))
	for at, i := range list {
		next[at] = ofRow(b.Labels, i)
	}
	total := 0
	for t := len(frames) - 1; t >= 0; t-- {
		labels, _ := b.assign(prepared, frames[t].Centers)
		for at, label := range labels {
			if next[at] >= 0 && label != next[at] { // an outlier stays one
				p.Frames[t].Moves = append(p.Frames[t].Moves, int32(at), label)
				next[at] = label
				total++
			}
		}
	}
	if p.Moves = total <= maxMoves; !p.Moves {
		for t := range p.Frames {
			p.Frames[t].Moves = nil
		}
	}
}

// reindex turns the positions in the moves into indices of the page's points.
func (p *player) reindex(mapped []int32, index map[int]int, points int) {
	for t := range p.Frames {
		moves := p.Frames[t].Moves
		kept := moves[:0]
		for m := 0; m < len(moves); m += 2 {
			if at := index[int(mapped[moves[m]])]; at < points {
				kept = append(kept, int32(at), moves[m+1])
			}
		}
		p.Frames[t].Moves = kept
	}
}

// measure computes the inertia of the frames that lack it, from the first on, while the work allows. It
// takes all the rows, since that of a sample need not fall as theirs does.
func (b *builder) measure(p *player, frames []view.Frame, k int) {
	const blockRows = 4096
	afford := assignWork / 2 / b.n / k / b.distanceWork()
	for t, f := range frames {
		if !math.IsNaN(f.Objective) || afford == 0 {
			continue
		}
		afford--
		sum := 0.0
		for lo := 0; lo < b.n; lo += blockRows {
			var list []int32
			for i := lo; i < min(b.n, lo+blockRows); i++ {
				list = append(list, int32(i))
			}
			_, distances := b.assign(b.preparedRows(list), f.Centers)
			for at, d := range distances {
				if ofRow(b.Labels, list[at]) >= 0 {
					sum += b.weight(list[at]) * d
				}
			}
		}
		p.Frames[t].Objective = number(sum)
	}
}
