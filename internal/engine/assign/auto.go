package assign

import (
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/simd"
)

// plan is how a state assigns. It is chosen from the shape of the data, and chosen again where the
// counts of a pass show it to be a poor one.
//
// Invariant: no part of it changes the result, so a wrong estimate here costs only time.
type plan struct {
	algorithm Algorithm
	int8s     bool // screen in int8
	panels    int  // in one of Yinyang's groups
}

// counts is the work of the passes so far.
type counts struct{ distances, refined, converted, inBalls int64 }

// history is what has been seen of the passes so far.
type history struct {
	counts
	passes     int  // under this plan
	chosenFor  int  // k
	rescreen   bool // int8 left several centers a row, so Yinyang screens those again in float32
	int8Loses  bool // int8 left so many centers that float32 alone is quicker
	largeBalls bool // Exponion's balls held too many centers to pay
	judgedFor  int  // that k
}

// The choice rests on these rough times, in nanoseconds on one core with AVX-512.
const (
	distanceTime = 0.7  // for a vector of distances in few columns, beside the columns
	columnTime   = 0.42 // for each column of that
	sortingTime  = 3    // to sort a row that is due by its cluster
	groupsTime   = 120  // to take a row through Yinyang's groups, beside the distances
	findBallTime = 500  // to find a cluster's ball and visit it, beside the distances
)

const (
	// Grouping the centers is repaid by so many rows for each, or by two each and so many in all.
	groupedEach, groupedAll = 8, 4096
	// In one column the kd-tree is quickest from so many centers on, with fewer rows each than these. In two it is not.
	treeCenters, treeRowsEach = 2048, 10
	// rescreenFrom is the reference distances a row, in one pass, that repay a second screen in float32.
	rescreenFrom = 3
	// Once the rows have been read so many times, a copy in int8 or float32 has paid for its fresh memory.
	readsForInt8    = 2
	readsForFloat32 = 6
	// ballsJudgedAfter is the passes for which Exponion's balls are given time to shrink.
	ballsJudgedAfter = 3
	// ballsMostShare is the share of Hamerly's time that Exponion may take. It is below 1 since the
	// estimate leaves out finding the balls.
	ballsMostShare = 0.9
	// Small groups have tight bounds, but each costs a bound and a call. So a group takes the kernel
	// at least leastGroupSteps, unless there are no more than fewGroups.
	leastGroupSteps, fewGroups = 64, 16
)

// narrowTime is that of one distance in few columns.
func (s *State) narrowTime() float64 { return (distanceTime + columnTime*float64(s.D)) / simd.Lanes }

func (s *State) choose() plan {
	p := plan{algorithm: s.asked}
	s.history.chosenFor, s.history.passes = s.K, 0
	if p.algorithm == Auto {
		p.algorithm = s.chooseAlgorithm()
	}
	switch p.algorithm {
	case Lloyd, Hamerly, Yinyang:
		kept := p.algorithm != Lloyd && s.history.converted >= readsForInt8*int64(s.N)
		p.int8s = !s.history.int8Loses && screen.Int8Pays(s.K, s.D, kept)
	}
	if p.algorithm == Yinyang {
		p.panels = s.yinyangPanels(p.int8s)
		if p.panels == 0 && s.asked == Auto {
			p.algorithm = Hamerly
		} else if p.panels == 0 {
			p.panels = simd.MaxPanels
		}
	}
	return p
}

// chooseAlgorithm passes over Elkan's algorithm, and nearly always the kd-tree, which compute the fewest
// distances but too few of them at a time.
func (s *State) chooseAlgorithm() Algorithm {
	n, k, each := float64(s.N), float64(s.K), s.narrowTime()
	switch narrow := s.D <= screen.Narrow; {
	case s.K == 1 || s.Fits(Hamerly, s.K) != nil:
		return Lloyd
	case s.K <= simd.Lanes:
		return Hamerly
	case s.D == 1 && s.K >= treeCenters && n >= 2*k && (n < treeRowsEach*k || s.history.largeBalls) && s.Store == nil && s.Fits(KDTree, s.K) == nil:
		return KDTree
	case narrow && k*each >= groupsTime && n >= 2*k && n < float64(s.D*s.D+2)*k:
		return Yinyang // too few rows share a ball, which grows with the columns
	case narrow && !s.history.largeBalls && k*each > sortingTime && n*each/2 > findBallTime+2*k*each:
		return Exponion // the rows that it spares, about half, outweigh finding a center's ball
	case narrow && k*each < groupsTime || n < min(groupedEach*k, max(2*k, groupedAll)):
		return Hamerly
	}
	return Yinyang
}

// yinyangPanels returns the panels in a group, or 0 where no size lets the bounds fit.
func (s *State) yinyangPanels(int8s bool) int {
	// The centers and their sums count too, but never for so much that the largest groups lose their bounds.
	budget, steps := s.budget()-s.keptFloat32(), s.D
	centers := 8 * int64(s.K) * int64(s.Layout.Size+2*s.D)
	if int8s {
		steps /= simd.Active.Int8Gain
		if kept := screen.RecordBytes(s.N, s.D, true); kept <= budget {
			budget -= kept
		}
	}
	largest := screen.PanelsPerGroup(simd.MaxPanels, s.D, int8s)
	for per := 1; per <= largest; per++ {
		groups := (s.K + per*simd.Lanes - 1) / (per * simd.Lanes)
		room := budget
		if per < largest {
			room -= centers
		}
		if 4*int64(s.N)*int64(groups) <= room && (per*steps >= leastGroupSteps || groups <= fewGroups || per == simd.MaxPanels) {
			return per
		}
	}
	return 0
}

// keepRecords has the workers read the rows from a converted copy, where that pays and fits.
func (s *State) keepRecords(beside int64) {
	if s.plan.int8s || s.history.converted > readsForFloat32*int64(s.N) {
		records := []screen.Records{s.Records(s.Pool, s.plan.int8s, beside)}
		for _, w := range s.workers {
			w.Records = records
		}
	}
}

// review changes the plan where the last pass shows it to be a poor one.
func (s *State) review() {
	var now counts
	for _, w := range s.workers {
		now = counts{now.distances + w.Distances, now.refined + w.Refined, now.converted + w.Converted, now.inBalls + w.inBalls}
	}
	seen, last, n := &s.history, s.history.counts, int64(s.N)
	seen.counts = now
	seen.passes++
	distances, refined := now.distances-last.distances, now.refined-last.refined
	seen.rescreen = seen.rescreen || refined > rescreenFrom*n
	switch {
	case s.plan.int8s && refined > n && screen.Int8Loses(distances, refined):
		seen.int8Loses = true
		s.replan()
	case last.converted < readsForInt8*n && now.converted >= readsForInt8*n:
		s.replan()
	case s.plan.algorithm == Exponion && s.asked == Auto && seen.passes == ballsJudgedAfter:
		// A due row costs Hamerly all the centers, and Yinyang about a third of them.
		all := float64(s.K) * s.narrowTime()
		betweenCenters := int64(s.K) * int64(s.K) // they die down as centers come to rest
		ball := float64(distances-betweenCenters) / float64(max(now.inBalls-last.inBalls, n/2)) * s.narrowTime()
		seen.largeBalls = ball+sortingTime > min(ballsMostShare*all, groupsTime+all/3)
		seen.judgedFor = s.K
		if seen.largeBalls {
			s.replan()
		}
	}
}

// reconsider chooses again once k is far from what the plan was made for.
func (s *State) reconsider() {
	if s.K > 2*s.history.judgedFor {
		s.history.largeBalls = false // a ball holds a smaller share of more centers
	}
	if s.running == nil || s.K > 2*s.history.chosenFor || 2*s.K < s.history.chosenFor {
		s.replan()
	}
}

func (s *State) replan() {
	if p := s.choose(); p != s.plan {
		s.plan, s.running = p, nil
	}
}
