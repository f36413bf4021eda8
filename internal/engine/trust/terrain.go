package trust

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/engine/search"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// In one cloud, however flat, skewed or slanted, the rows do not thin out on the way from one center to
// the next: a log-concave density, cut to a prism and projected on its axis, has a single peak
// (Prékopa). So a valley between neighboring centers is evidence of clusters that needs no model of the
// noise. K-means seeks out chance gaps, so the centers come from one half of the rows and the counts
// from the other.

// halvings even out the luck of the cut.
const halvings = 3

// terrain is a sample's columns of numbers.
type terrain struct {
	*sample
	numbers []int
	points  [][]float64 // by row, jittered
}

func newTerrain(s *sample, numbers []int) *terrain {
	t := &terrain{s, numbers, slices.Collect(slices.Chunk(make([]float64, s.N*len(numbers)), len(numbers)))}
	rng := seed.Stream(0, jitterStream)
	for at, c := range numbers {
		for i, v := range jittered(column(s.dense, c), rng) {
			t.points[i][at] = v
		}
	}
	return t
}

// jittered spreads each value over the interval that it was rounded from, or the steps of counts and
// ratings would pass for valleys. A gap of more than twice the steps beside it is real, and stays.
func jittered(values []float64, rng *rand.Rand) []float64 {
	levels := slices.Compact(slices.Sorted(slices.Values(values)))
	step := func(at int) float64 {
		if at < 0 || at+1 >= len(levels) {
			return math.Inf(1)
		}
		return levels[at+1] - levels[at]
	}
	reach := func(at int) float64 {
		at = min(max(at, 0), len(levels)-2)
		return min(step(at)/2, step(at-1), step(at+1))
	}
	for i, v := range values {
		at, _ := slices.BinarySearch(levels, v)
		below, above := reach(at-1), reach(at)
		values[i] = v - below + float64(rng.Float64()*(below+above))
	}
	return values
}

// means returns the center of each cluster of the listed rows, without those that have none.
func (t *terrain) means(list, labels []int32, k int) [][]float64 {
	centers, weights := make([][]float64, k), make([]float64, k)
	for at, i := range list {
		j, w := labels[at], t.Weight(int(i))
		if centers[j] == nil {
			centers[j] = make([]float64, len(t.numbers))
		}
		weights[j] += w
		for c, v := range t.points[i] {
			centers[j][c] += float64(w / weights[j] * (v - centers[j][c]))
		}
	}
	return slices.DeleteFunc(centers, func(center []float64) bool { return center == nil })
}

// survey looks for valleys along the shortest tree that links the clusters.
func (t *terrain) survey(p *pool.Pool, labels []int32, k int, depth float64) (Structure, error) {
	const leastRows = 8 // fewer cannot be halved and still show anything
	if k < 2 || t.N < leastRows {
		return None, nil
	}
	centers := t.means(screen.Sequence(t.N), labels, k)
	links := spanningTree(centers)
	counts := make([][]crossing, 2*halvings)
	if err := repeat(p, len(counts), func(p *pool.Pool, i int) error {
		fitted, counted := t.halves(i / 2)
		if i%2 == 1 {
			fitted, counted = counted, fitted
		}
		found, err := fit(p, t.Part(t.Pick(fitted)), k, search.Normal, i)
		if err == nil {
			counts[i] = t.count(counted, t.means(fitted, found.Labels, k), centers, links)
		}
		return err
	}); err != nil {
		return None, err
	}
	crossings := make([]crossing, len(links))
	for _, count := range counts {
		for l := range crossings {
			crossings[l].add(count[l], 1.0/halvings)
		}
	}
	return judge(crossings, depth), nil
}

func (t *terrain) halves(draw int) (one, other []int32) {
	order := screen.Sequence(t.N)
	seed.Stream(uint64(draw), halvesStream).Shuffle(t.N, func(a, b int) { order[a], order[b] = order[b], order[a] })
	one, other = order[:t.N/2], order[t.N/2:]
	slices.Sort(one)
	slices.Sort(other)
	return one, other
}

// count tallies the listed rows along each link between centers. The nearest of a half's own centers
// stand in for the link's ends.
func (t *terrain) count(list []int32, own, centers [][]float64, links [][2]int) []crossing {
	roads := make([]road, len(links))
	for l, link := range links {
		roads[l] = newRoad(own, nearest(own, centers[link[0]]), nearest(own, centers[link[1]]))
	}
	crossings, distances := make([]crossing, len(links)), make([]float64, len(own))
	for _, i := range list {
		for j, center := range own {
			distances[j] = simd.Dist64(t.points[i], center)
		}
		closest := slices.Index(distances, slices.Min(distances))
		for l := range roads {
			if stretch, on := roads[l].place(distances, closest); on {
				crossings[l][stretch].note(t.Weight(int(i)))
			}
		}
	}
	return crossings
}

func nearest(centers [][]float64, point []float64) (best int) {
	least := math.Inf(1)
	for j, center := range centers {
		if d := simd.Dist64(center, point); d < least {
			best, least = j, d
		}
	}
	return best
}

// spanningTree is Prim's algorithm.
func spanningTree(centers [][]float64) (links [][2]int) {
	reach, from := slices.Repeat([]float64{math.Inf(1)}, len(centers)), make([]int, len(centers))
	linked := make([]bool, len(centers))
	for last := 0; len(links) < len(centers)-1; {
		linked[last] = true
		next := -1
		for j, center := range centers {
			if linked[j] {
				continue
			}
			if d := simd.Dist64(center, centers[last]); d < reach[j] {
				reach[j], from[j] = d, last
			}
			if next < 0 || reach[j] < reach[next] {
				next = j
			}
		}
		links, last = append(links, [2]int{from[next], next}), next
	}
	return links
}
