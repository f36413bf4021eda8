package assign

import (
	"github.com/kmeans/kmeans/internal/screen"
	"github.com/kmeans/kmeans/internal/simd"
)

// plan is how a state assigns. No part of it changes the result.
type plan struct {
	algorithm Algorithm
	int8s     bool // screen in int8
	panels    int  // in one of Yinyang's groups
}

// counts is the work of the passes so far.
type counts struct{ distances, refined, converted, inBalls int64 }

// watch is what has been seen of the passes so far.
type watch struct {
	counts
	passes    int  // under this plan
	chosenFor int  // k
	blurred   bool // int8 left several centers a row
	coarse    bool // int8 left too many centers
	crowded   bool // Exponion's balls held too many
}

// The choice rests on these rough times, in nanoseconds on one core with AVX-512.
const (
	sortingTime = 3   // to sort a row that is due by its cluster
	groupsTime  = 120 // to take a row through Yinyang's groups, beside the distances
	surveyTime  = 500 // to find a cluster's ball and visit it, beside the distances
)

const (
	// Grouping the centers is repaid by so many rows for each, or by two each and so many in all.
	groupedEach, groupedAll = 8, 4096
	// blurredFrom is the reference distances a row, in one pass, that repay a second screen in float32.
	blurredFrom = 3
	// Once the rows have been read so many times, a copy in int8 or float32 has paid for its fresh memory.
	readsForInt8    = 2
	readsForFloat32 = 6
	// crowdedAfter is the passes for which Exponion's balls are given time to shrink.
	crowdedAfter = 3
)

// narrowTime is that of one distance in few columns.
func (s *State) narrowTime() float64 { return (0.7 + 0.42*float64(s.D)) / simd.Lanes }

func (s *State) choose() plan {
	p := plan{algorithm: s.asked}
	s.watching.chosenFor, s.watching.passes = s.K, 0
	if p.algorithm == Auto {
		p.algorithm = s.chooseAlgorithm()
	}
	switch p.algorithm {
	case Lloyd, Hamerly, Yinyang:
		kept := p.algorithm != Lloyd && s.watching.converted >= readsForInt8*int64(s.N)
		p.int8s = !s.watching.coarse && screen.Int8Pays(s.K, s.D, kept)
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

// chooseAlgorithm passes over Elkan's algorithm and the kd-tree, which compute the fewest distances
// but too few of them at a time.
func (s *State) chooseAlgorithm() Algorithm {
	n, k, each := float64(s.N), float64(s.K), s.narrowTime()
	switch narrow := s.D <= screen.Narrow; {
	case s.K == 1 || s.Fits(Hamerly, s.K) != nil:
		return Lloyd
	case s.K <= simd.Lanes:
		return Hamerly
	case narrow && k*each >= groupsTime && n >= 2*k && n < float64(s.D*s.D+2)*k:
		return Yinyang // too few rows share a ball, which grows with the columns
	case narrow && !s.watching.crowded && k*each > sortingTime && n*each/2 > surveyTime+2*k*each:
		return Exponion // the rows that it spares, about half, outweigh a center's survey
	case narrow && k*each < groupsTime || n < min(groupedEach*k, max(2*k, groupedAll)):
		return Hamerly
	}
	return Yinyang
}

// yinyangPanels returns the panels in a group, or 0 where no size lets the bounds fit.
func (s *State) yinyangPanels(int8s bool) int {
	budget, steps := s.budget()-s.keptFloat32(), s.D
	if int8s {
		steps /= simd.Active.Int8Gain
		if kept := screen.RecordBytes(s.N, s.D, true); kept <= budget {
			budget -= kept
		}
	}
	for per := 1; per <= screen.PanelsPerGroup(simd.MaxPanels, s.D, int8s); per++ {
		groups := (s.K + per*simd.Lanes - 1) / (per * simd.Lanes)
		if 4*int64(s.N)*int64(groups) <= budget && (per*steps >= 64 || groups <= 16 || per == simd.MaxPanels) {
			return per
		}
	}
	return 0
}

// keepRecords has the workers read the rows from a converted copy, where that pays and fits.
func (s *State) keepRecords(beside int64) {
	if s.plan.int8s || s.watching.converted > readsForFloat32*int64(s.N) {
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
	seen, last, n := &s.watching, s.watching.counts, int64(s.N)
	seen.counts = now
	seen.passes++
	distances, refined := now.distances-last.distances, now.refined-last.refined
	seen.blurred = seen.blurred || refined > blurredFrom*n
	switch {
	case s.plan.int8s && refined > n && screen.Coarse(distances, refined):
		seen.coarse = true
		s.replan()
	case last.converted < readsForInt8*n && now.converted >= readsForInt8*n:
		s.replan()
	case s.plan.algorithm == Exponion && s.asked == Auto && seen.passes == crowdedAfter:
		// A due row costs Hamerly all the centers, and Yinyang about a third of them.
		all := float64(s.K) * s.narrowTime()
		surveys := int64(s.K) * int64(s.K) // they die down as centers come to rest
		ball := float64(distances-surveys) / float64(max(now.inBalls-last.inBalls, n/2)) * s.narrowTime()
		if seen.crowded = ball+sortingTime > min(0.9*all, groupsTime+all/3); seen.crowded {
			s.replan()
		}
	}
}

// reconsider chooses again once k is far from what the plan was made for.
func (s *State) reconsider() {
	if s.running == nil || s.K > 2*s.watching.chosenFor || 2*s.K < s.watching.chosenFor {
		s.replan()
	}
}

func (s *State) replan() {
	if p := s.choose(); p != s.plan {
		s.plan, s.running = p, nil
	}
}
