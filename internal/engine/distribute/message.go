// Package distribute clusters rows that lie on many machines. It does all but move the bytes.
//
// The rows are packed into blocks. In each pass the driver sends out a plan, a Task turns the plan and
// some blocks into a report, and Merge adds up the reports. Merging is exact, so neither the way that
// the rows are divided nor the order of the reports changes a bit of the result.
package distribute

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"

	"github.com/kmeans/kmeans/internal/engine/accum"
)

// plan asks for one pass. One without a census asks for the survey, which makes it.
type plan struct {
	Fit     string // tells this fit's bounds from another's
	Census  *accum.Census
	Width   int
	Fill    fill
	Centers []float64
	Share   *share // take only some of the rows
	Draw    *draw  // take a sample, in place of the sums
	Repair  bool   // find the farthest rows, in place of the sums
}

// report is what a pass found in some blocks. It has one part, or none for no blocks.
type report struct {
	Problem *problem
	Survey  *survey
	Sample  *sample
	Sums    *sums
	Far     *farthest
}

// sums is a block of the census's layout for each cluster, and the inertia.
type sums struct {
	Words   []float64
	Inertia accum.Total
}

// place names a row. Both numbers count from 0.
type place struct {
	Partition int
	Row       int64
}

func (p place) String() string { return fmt.Sprintf("partition %d, row %d", p.Partition, p.Row) }

func (p place) before(q place) bool {
	return p.Partition < q.Partition || p.Partition == q.Partition && p.Row < q.Row
}

// problem is a bad row. It travels as a report, since a task that fails would only be tried again.
type problem struct {
	At    place
	Cause string
}

func (p *problem) Error() string { return fmt.Sprintf("%s: %s", p.At, p.Cause) }

var errChanged = errors.New("the rows changed during the fit: a lost partition was computed again and came out otherwise; checkpoint the input first")

// survey is the result of the first pass.
type survey struct {
	Census *accum.Census
	Width  int
	Fill   fill
	First  place         // a row of that width
	Rows   map[int]int64 // of each partition
}

func (s *survey) merge(other *survey) *problem {
	if other.First.before(s.First) {
		*s, *other = *other, *s
	}
	if other.Width != s.Width {
		return &problem{other.First, fmt.Sprintf("it has %d values, and %s has %d", other.Width, s.First, s.Width)}
	}
	s.Census.Merge(other.Census)
	s.Fill = fill{s.Fill.Given || other.Fill.Given, s.Fill.Nonzero + other.Fill.Nonzero}
	for partition, n := range other.Rows {
		s.Rows[partition] += n
	}
	return nil
}

// merge adds another report of the same pass, and may take over its memory.
func (r *report) merge(other *report) {
	switch {
	case *other == report{}:
	case *r == report{}, other.Problem != nil && (r.Problem == nil || other.Problem.At.before(r.Problem.At)):
		*r = *other
	case r.Problem != nil:
	case r.Survey != nil:
		if p := r.Survey.merge(other.Survey); p != nil {
			*r = report{Problem: p}
		}
	case r.Sample != nil:
		r.Sample.merge(other.Sample)
	case r.Far != nil:
		r.Far.merge(other.Far)
	default:
		accum.Merge(r.Sums.Words, other.Sums.Words, 1)
		r.Sums.Inertia.Merge(&other.Sums.Inertia)
	}
}

// Merge adds two reports of one pass.
func Merge(a, b []byte) ([]byte, error) {
	var first, second report
	if err := errors.Join(decode(a, &first), decode(b, &second)); err != nil {
		return nil, err
	}
	first.merge(&second)
	return encode(&first), nil
}

func encode(message any) []byte {
	var out bytes.Buffer
	if err := gob.NewEncoder(&out).Encode(message); err != nil {
		panic(err) // the types are fixed
	}
	return out.Bytes()
}

func decode(data []byte, message any) error {
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(message); err != nil {
		return fmt.Errorf("cannot read a message; the driver and the executors need the same version of the package: %w", err)
	}
	return nil
}
