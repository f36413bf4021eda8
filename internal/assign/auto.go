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

// watch is what has been seen of the passes so far.
type watch struct {
	distances, refined int64 // the counts after the last pass
	passes             int   // under this plan
	coarse             bool  // int8 left too many centers
	chosenFor          int   // k
}

func (s *State) choose() plan {
	p := plan{algorithm: s.asked}
	s.watching.chosenFor, s.watching.passes = s.K, 0
	if p.algorithm == Auto {
		p.algorithm = s.chooseAlgorithm()
	}
	switch p.algorithm {
	case Lloyd, Hamerly, Yinyang:
		p.int8s = !s.watching.coarse && screen.Int8Pays(s.K, s.D, p.algorithm != Lloyd)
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

func (s *State) chooseAlgorithm() Algorithm {
	switch {
	case s.K == 1 || s.N*s.K <= 4096 || s.Fits(Hamerly, s.K) != nil:
		return Lloyd
	case s.K <= simd.Lanes:
		return Hamerly
	case s.D <= screen.Narrow:
		return Exponion
	}
	return Yinyang
}

// yinyangPanels returns the panels in a group, or 0 where no size lets the bounds fit.
func (s *State) yinyangPanels(int8s bool) int {
	budget, steps := s.budget(), s.D
	if int8s {
		steps /= simd.Active.Int8Gain
		if kept := screen.Int8Bytes(s.N, s.D); kept <= budget {
			budget -= kept
		}
	}
	for per := 1; per <= screen.PanelsPerGroup(simd.MaxPanels, s.D, int8s); per++ {
		groups := (s.K + per*simd.Lanes - 1) / (per * simd.Lanes)
		if 4*int64(s.N)*int64(groups) <= budget && (per*steps >= 32 || groups <= 16 || per == simd.MaxPanels) {
			return per
		}
	}
	return 0
}

// keepRecords has the workers read the rows from their int8 copy, where the plan uses int8.
func (s *State) keepRecords() {
	if s.plan.int8s {
		records := s.Records(s.Pool)
		for _, w := range s.workers {
			w.Records = records
		}
	}
}

// review changes the plan where the last pass shows it to be a poor one.
func (s *State) review() {
	var distances, refined int64
	for _, w := range s.workers {
		distances, refined = distances+w.Distances, refined+w.Refined
	}
	seen := &s.watching
	passDistances, passRefined := distances-seen.distances, refined-seen.refined
	seen.distances, seen.refined = distances, refined
	seen.passes++
	if s.plan.int8s && passRefined > int64(s.N) && screen.Coarse(passDistances, passRefined) {
		seen.coarse = true
		s.replan()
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
