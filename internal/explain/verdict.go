package explain

import (
	"fmt"
	"math"
	"strconv"

	"github.com/kmeans/kmeans/internal/engine/trust"
	"github.com/kmeans/kmeans/internal/words"
)

// A segment is outliers if it has at most a handful of rows, and under smallPart of the average segment's weight.
const (
	handful   = 10
	smallPart = 0.2
)

// The values of Segment.Trust.
const (
	Solid    = "solid"
	Doubtful = "doubtful"
	Unstable = "unstable"
	Outliers = "outliers"
	Empty    = "empty"
)

func (s *study) verdict(c int, stability float64) string {
	switch {
	case s.weights[c] == 0:
		return Empty
	case len(s.members[c]) <= handful && s.weights[c] < smallPart*s.total/float64(s.K):
		return Outliers
	case stability >= trust.Stable:
		return Solid
	case stability > trust.Dissolved:
		return Doubtful
	}
	return Unstable
}

// TrustText says in a sentence how far a segment can be trusted.
func TrustText(s *Segment) string {
	text := map[string]string{
		Solid:    "Solid: it comes back when the rows are resampled",
		Doubtful: "Doubtful: only part of it comes back when the rows are resampled",
		Unstable: "Unstable: it dissolves when the rows are resampled",
		Outliers: "Outliers: a handful of rows, and no segment",
		Empty:    "Empty: it has no rows",
	}[s.Trust]
	switch {
	case math.IsNaN(s.Stability):
		return text + "."
	case math.IsNaN(s.Silhouette):
		return fmt.Sprintf("%s (stability %.2f).", text, s.Stability)
	}
	return fmt.Sprintf("%s (stability %.2f, silhouette %.2f).", text, s.Stability, s.Silhouette)
}

// RuleText gives a rule with its precision and recall.
func RuleText(r Rule) string {
	if r.Text == "" {
		return ""
	}
	return fmt.Sprintf("%s (precision %s, recall %s)", r.Text, words.Percent(r.Precision), words.Percent(r.Recall))
}

// StructureText says how the rows compare with rows that have no clusters.
func (e *Explanation) StructureText() string {
	if len(e.Segments) == 1 {
		return "With one segment there is nothing to tell apart."
	}
	return map[trust.Structure]string{
		trust.Clear: "The structure is clear: these are groups of their own, which data without clusters does not show.",
		trust.Weak:  "The structure is weak: the rows do form groups, but they overlap, or these segments are not quite those groups.",
		trust.None:  "There is no structure: the segments are a division of a continuum. They may be useful, but other borders would do as well.",
	}[e.Structure]
}

// SolidText says which segments are solid.
func (e *Explanation) SolidText() string {
	const mostListed = 12
	var solid []string
	for c, s := range e.Segments {
		if s.Trust == Solid {
			solid = append(solid, strconv.Itoa(c))
		}
	}
	switch {
	case len(e.Segments) == 1:
		return ""
	case len(solid) == len(e.Segments):
		return "Under resampling, every segment is solid."
	case len(solid) == 0:
		return "Under resampling, no segment is solid."
	case len(solid) == 1:
		return "Under resampling, only segment " + solid[0] + " is solid."
	case len(solid) > mostListed:
		return fmt.Sprintf("Under resampling, %s of the %s segments are solid.", words.Count(len(solid)), words.Count(len(e.Segments)))
	}
	return "Under resampling, segments " + words.List(solid, "and") + " are solid."
}
