// Package assign gives each row its nearest center, pass after pass, as the centers move.
//
// Every algorithm gives the labels that the reference distance gives. They differ in what they
// remember between passes in order to compute less.
package assign

import (
	"fmt"

	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/words"
)

// Algorithm is a way to find each row's nearest center. All give the same result.
type Algorithm int

// The algorithms.
const (
	Auto Algorithm = iota
	Lloyd
	Elkan
	Hamerly
	Exponion
	Yinyang
	KDTree
)

// algorithms has a line for each. bytes is the least memory that it needs beside the rows and labels.
// geometric says that it skips distances by the triangle inequality or by boxes.
var algorithms = [...]struct {
	name      string
	new       func(*State) algorithm
	geometric bool
	bytes     func(n, d, k int64) int64
}{
	Auto:     {name: "auto"},
	Lloyd:    {"lloyd", newBrute, false, func(_, _, _ int64) int64 { return 0 }},
	Elkan:    {"elkan", newElkan, true, func(n, _, k int64) int64 { return 4 * n * (k + 16) }},
	Hamerly:  {"hamerly", newHamerly, true, func(n, _, _ int64) int64 { return 4 * n }},
	Exponion: {"exponion", newExponion, true, func(n, _, _ int64) int64 { return 4 * n }},
	Yinyang:  {"yinyang", newYinyang, true, yinyangBytes},
	KDTree:   {"kdtree", newKDTree, true, treeBytes},
}

// algorithm is the state of one Algorithm, for a fixed number of centers unless it is a rearranger.
type algorithm interface {
	// assign brings the labels up to date with the centers. In the first call it knows nothing of
	// the rows; later, State.drift says how far each center has moved since the last.
	assign(first bool)
}

// rearranger is an algorithm that keeps its bounds when centers come, go and change numbers.
type rearranger interface {
	// rearrange is called before the labels change, with the arguments of State.Rearrange. It
	// reports whether it could follow.
	rearrange(from, to []int32) bool
}

// Algorithms lists all the algorithms, Auto first.
func Algorithms() []Algorithm {
	all := make([]Algorithm, len(algorithms))
	for a := range all {
		all[a] = Algorithm(a)
	}
	return all
}

func names() words.Enum[Algorithm] {
	w := words.Enum[Algorithm]{What: "algorithm"}
	for _, a := range algorithms {
		w.Names = append(w.Names, a.name)
	}
	return w
}

// String returns the word of the command's flag.
func (a Algorithm) String() string { return names().String(a) }

// MarshalText implements encoding.TextMarshaler.
func (a Algorithm) MarshalText() ([]byte, error) { return names().Marshal(a) }

// UnmarshalText implements encoding.TextUnmarshaler.
func (a *Algorithm) UnmarshalText(text []byte) error { return names().Unmarshal(a, text) }

// NeedsPlainRows reports whether an algorithm works only on dense rows under the Euclidean distance.
// As a method it would be public, through the alias in package kmeans.
func NeedsPlainRows(a Algorithm) bool {
	return uint(a) < uint(len(algorithms)) && algorithms[a].geometric
}

// Fits refuses an algorithm that needs more memory for k centers than the space has left.
func (s *Space) Fits(a Algorithm, k int) error {
	if a == Auto || s.Store != nil {
		return nil
	}
	if need := algorithms[a].bytes(int64(s.N), int64(s.D), int64(k)); need > s.Spare {
		return fmt.Errorf("algorithm %s needs %s for %d rows and k = %d, and only %s are left: use auto",
			a, memory.Format(need), s.N, k, memory.Format(max(0, s.Spare)))
	}
	return nil
}
