package accum

import (
	"encoding/binary"
	"math"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// Census is all that a layout depends on. Those of rows that are never in one place can be merged.
//
// Invariant: the merged census of some parts is that of all their rows, so every worker makes the same
// layout.
type Census struct {
	Rows             int64
	Weight           Total
	Values, Weights  simd.Span
	Weighted, Broken bool // there are weights, and some are not whole
}

// NewCensus returns the census of m, whose values lie within span.
func NewCensus(m *rows.Matrix, span simd.Span) *Census {
	c := &Census{Rows: int64(m.N), Values: span, Weights: simd.NoSpan, Weighted: m.Weights != nil}
	if !c.Weighted {
		c.Weight.Add(float64(m.N))
		return c
	}
	for _, part := range memory.Parts(m.Weights) {
		c.Weights = c.Weights.Union(simd.Span64(part))
		for _, w := range part {
			c.Weight.Add(w)
			c.Broken = c.Broken || w != math.Trunc(w)
		}
	}
	return c
}

// Merge adds the census of other rows.
func (c *Census) Merge(other *Census) {
	c.Rows += other.Rows
	c.Weight.Merge(&other.Weight)
	c.Values, c.Weights = c.Values.Union(other.Values), c.Weights.Union(other.Weights)
	c.Broken = c.Broken || other.Broken
}

// Covers reports whether the values and weights of a part have no bits that the census lacks.
func (c *Census) Covers(part *Census) bool {
	return c.Values.Union(part.Values) == c.Values && c.Weights.Union(part.Weights) == c.Weights && (c.Broken || !part.Broken)
}

// Layout returns the layout for m, which holds any of the counted rows. The blocks of all such
// layouts can be merged.
func (c *Census) Layout(m *rows.Matrix) *Layout {
	terms, span := c.Weight.Value(), c.Values
	l := &Layout{m: m, whole: !c.Weighted || !c.Broken && terms <= maxWhole}
	if !l.whole {
		terms = 2 * float64(c.Rows)
		span = simd.Span{Low: max(span.Low+c.Weights.Low, -1074), Top: span.Top + c.Weights.Top}
		l.weightCuts = cutsFor(c.Weights, terms)
	}
	l.cuts = cutsFor(span, terms)
	l.count = simd.FoldSize(m.D, len(l.cuts))
	l.Size = l.count + simd.FoldSize(len(l.weightCuts)+2, 0)
	return l
}

// GobEncode implements gob.GobEncoder.
func (t *Total) GobEncode() ([]byte, error) {
	t.carry()
	return binary.Append(nil, binary.LittleEndian, t.limbs[:])
}

// GobDecode implements gob.GobDecoder.
func (t *Total) GobDecode(data []byte) error {
	_, err := binary.Decode(data, binary.LittleEndian, t.limbs[:])
	return err
}
