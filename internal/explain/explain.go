// Package explain says what each cluster of a table is, how far it can be trusted, and whether new rows
// still resemble those of the fit. docs/explain.md gives the rules.
//
// Profiles, and the precision and recall of a rule, are of all the rows. Traits are ranked and rules are
// found on a sample. Nothing takes a seed: the same rows and labels give the same explanation.
package explain

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans/internal/data/mixed"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/trust"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// typicalRows is how many examples a segment gets.
const typicalRows = 3

// Input is a clustering, and the table that it came from.
type Input struct {
	Table       *mixed.Table
	Preparation *mixed.Preparation // says which columns were clustered, and as what
	Prepared    *rows.Matrix       // the rows as they were clustered

	K         int
	Labels    []int32   // -1 for a row in no cluster
	Distances []float64 // from each row to its center; nil where there are no centers

	// A segment takes its name from Names, else from Earlier, else from its traits. Either list may be short, and "" is no name.
	Names, Earlier []string
	// Number gives the number by which the user knows a row that has no ID or name. Nil means its index.
	Number func(i int) int
}

// Explanation is all that is said of a clustering.
type Explanation struct {
	Segments  []Segment
	Structure trust.Structure
	Columns   []Column // those of the profiles, in the table's order
	Baseline  *Baseline
}

// Segment is what one cluster is, and how far it can be trusted.
type Segment struct {
	Name  string  `json:"name"`
	Rows  int     `json:"rows"`
	Share float64 `json:"share"` // of the weight

	// Traits says in which clustered columns it differs most from the rest, the strongest first.
	Traits []string `json:"traits"`
	// Findings gives its figures in the columns that were not clustered and yet tell the segments apart.
	Findings []string           `json:"findings"`
	Rule     Rule               `json:"rule"`
	Profile  map[string]Profile `json:"profile"` // by column

	// Typical has the IDs or names of the rows nearest to its center, and TypicalRows their indexes.
	Typical     []string `json:"typical"`
	TypicalRows []int    `json:"-"`

	// Stability is the mean Jaccard index with its best match in fits of resampled rows. Like the
	// Silhouette it is NaN where it has no meaning, and null in JSON.
	Stability  float64 `json:"stability"`
	Silhouette float64 `json:"silhouette"`
	// Trust is "solid", "doubtful", "unstable", "outliers" or "empty".
	Trust string `json:"trust"`
}

// MarshalJSON writes null for NaN.
func (s Segment) MarshalJSON() ([]byte, error) {
	type fields Segment
	return json.Marshal(struct {
		fields
		Stability  any `json:"stability"`
		Silhouette any `json:"silhouette"`
	}{fields(s), orNull(s.Stability), orNull(s.Silhouette)})
}

func orNull(v float64) any {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return v
}

// study is what the parts of an explanation share.
type study struct {
	*Input
	members [][]int32 // the rows of positive weight in each segment
	all     []int32   // and in any
	weights []float64 // of the segments
	total   float64
	sample  *sample
	columns []*column
}

// Explain describes a clustering.
func Explain(workers *pool.Pool, in *Input) (*Explanation, error) {
	if len(in.Names) > in.K {
		return nil, fmt.Errorf("there are %d names for %d segments", len(in.Names), in.K)
	}
	if err := checkNames(in.Names); err != nil {
		return nil, err
	}
	report, err := trust.Assess(workers, in.Prepared, in.Labels, in.K)
	if err != nil {
		return nil, err
	}
	readings, rowName, err := in.Preparation.ReadAll(in.Table)
	if err != nil {
		return nil, err
	}
	s := newStudy(in, len(readings))
	s.columns = make([]*column, len(readings))
	workers.Each(len(readings), func(_, j int) { s.columns[j] = s.profile(readings[j]) })
	if err := workers.Err(); err != nil {
		return nil, err
	}

	e := &Explanation{Segments: make([]Segment, in.K), Structure: report.Structure}
	traits, telling := make([][]trait, in.K), s.telling()
	workers.Each(in.K, func(_, c int) {
		traits[c] = s.traits(c)
		e.Segments[c] = Segment{
			Rows: len(s.members[c]), Share: s.weights[c] / s.total,
			Traits: sentences(traits[c]), Findings: s.findings(c, telling), Rule: s.rule(c), Profile: s.profiles(c),
			Stability: report.Stability[c], Silhouette: report.Silhouette[c], Trust: s.verdict(c, report.Stability[c]),
		}
		e.Segments[c].TypicalRows, e.Segments[c].Typical = s.typical(c, rowName)
	})
	if err := workers.Err(); err != nil {
		return nil, err
	}
	names := s.names(traits)
	for c, name := range names {
		e.Segments[c].Name = name
	}
	for _, col := range s.columns {
		e.Columns = append(e.Columns, Column{col.Name, string(col.Kind), col.Clustered, col.Values})
	}
	e.Baseline = s.baseline(workers, names, readings)
	return e, workers.Err()
}

func newStudy(in *Input, columns int) *study {
	s := &study{Input: in, members: make([][]int32, in.K), weights: make([]float64, in.K)}
	for i, c := range in.Labels {
		if w := s.weight(int32(i)); c >= 0 && w > 0 {
			s.members[c] = append(s.members[c], int32(i))
			s.all = append(s.all, int32(i))
			s.weights[c] += w
			s.total += w
		}
	}
	s.sample = s.draw(columns)
	return s
}

func (s *study) weight(i int32) float64 { return s.Prepared.Weight(int(i)) }

// typical returns the members nearest to the center, each under a name of its own.
func (s *study) typical(c int, rowName func(i int) string) (list []int, names []string) {
	distance := s.distanceToCenter(c)
	type candidate struct {
		row      int
		name     string
		distance float64
	}
	var best []candidate
	for _, i := range s.members[c] {
		next := candidate{row: int(i), distance: distance(int(i))}
		if len(best) == typicalRows && next.distance >= best[typicalRows-1].distance {
			continue
		}
		next.name = s.nameOf(next.row, rowName)
		best = append(best, next)
		slices.SortStableFunc(best, func(a, b candidate) int { return cmp.Compare(a.distance, b.distance) })
		seen := map[string]bool{}
		best = slices.DeleteFunc(best, func(b candidate) bool {
			repeated := seen[b.name]
			seen[b.name] = true
			return repeated
		})
		best = best[:min(len(best), typicalRows)]
	}
	names = []string{}
	for _, b := range best {
		list, names = append(list, b.row), append(names, b.name)
	}
	return list, names
}

func (s *study) nameOf(i int, rowName func(i int) string) string {
	if rowName != nil && rowName(i) != "" {
		return rowName(i)
	}
	if s.Number != nil {
		i = s.Number(i)
	}
	return fmt.Sprint("row ", i)
}

// distanceToCenter measures from the members' mean where the method has no centers.
func (s *study) distanceToCenter(c int) func(i int) float64 {
	if s.Distances != nil {
		return func(i int) float64 { return s.Distances[i] }
	}
	mean, buf := make([]float64, s.Prepared.D), make([]float64, s.Prepared.D)
	for _, i := range s.members[c] {
		floats.AddScaled(mean, s.weight(i)/s.weights[c], s.Prepared.Row(int(i), buf))
	}
	return func(i int) float64 { return floats.Distance(mean, s.Prepared.Row(i, buf), 2) }
}
