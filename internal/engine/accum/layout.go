// Package accum keeps exact sums, so that their terms can be added and taken out in any order.
//
// Each value is cut into parts so short that adding the parts of all the rows never rounds. Most data
// needs one or two.
package accum

import (
	"math"
	"math/big"
	"math/bits"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/simd"
)

// Layout describes a block: the number of some rows, their weight and their weighted sum, in
// float64 words. Each value is cut into parts with so few bits that adding the parts of all the
// rows never rounds. Blocks are therefore added word by word.
type Layout struct {
	m          *rows.Matrix
	whole      bool      // the weights are small whole numbers, which multiply a part exactly
	cuts       []float64 // of the weighted values
	weightCuts []float64
	count      int // the word with the number of rows; the parts of the weight follow it
	Size       int // words in a block
}

// maxWhole is the most that whole weights may add up to. More would leave a part too few bits.
const maxWhole = 1 << 36

// NewLayout returns the layout for rows of m, whose values lie within span.
func NewLayout(m *rows.Matrix, span simd.Span) *Layout { return NewCensus(m, span).Layout(m) }

// cutsFor returns the constants that split a value within span. Adding and subtracting
// 1.5·2^(g+52) rounds to a multiple of 2^g and leaves a rest of at most 2^(g-1).
func cutsFor(span simd.Span, terms float64) (cuts []float64) {
	width := min(50, 53-bits.Len64(uint64(terms)))
	for top := span.Top; top-span.Low > width; top -= width + 1 {
		cuts = append(cuts, math.Ldexp(1.5, top-width+52))
	}
	return cuts
}

// Add adds row i to a block, or with sign -1 takes it out.
func (l *Layout) Add(block []float64, i int, sign float64) {
	w := sign * l.m.Weight(i)
	block[l.count] += sign
	var single []float32
	var double []float64
	if l.m.Lazy == nil {
		single, double = l.m.At(i)
	} else if !l.m.IsSparse() {
		var borrowed *[]float64
		single, double, borrowed = l.m.Lend(i)
		defer l.m.Return(borrowed)
	}
	switch {
	case l.m.IsSparse():
		l.addSparse(block, i, w)
	case !l.whole && single != nil:
		addWeighted(l, block, nil, single, w)
	case !l.whole:
		addWeighted(l, block, nil, double, w)
	case single != nil:
		simd.Fold32(block, single, l.cuts, w)
	default:
		simd.Fold64(block, double, l.cuts, w)
	}
	weight := block[l.count+1:]
	for f, cut := range l.weightCuts {
		high := (w + cut) - cut
		weight[f] += high
		w -= high
	}
	weight[len(l.weightCuts)] += w
}

func (l *Layout) addSparse(block []float64, i int, w float64) {
	index, values := l.m.Entries(i)
	if !l.whole {
		addWeighted(l, block, index, values, w)
		return
	}
	for n, v := range values {
		at := l.first(int(index[n]))
		for _, cut := range l.cuts {
			high := (v + cut) - cut
			block[at] += high * w
			v, at = v-high, at+simd.FoldLanes
		}
		block[at] += v * w
	}
}

// addWeighted adds values in the columns of index, or in all for nil.
func addWeighted[T rows.Float](l *Layout, block []float64, index []int32, x []T, w float64) {
	for j, value := range x {
		if index != nil {
			j = int(index[j])
		}
		product := float64(w * float64(value))
		rest, at := math.FMA(w, float64(value), -product), l.first(j)
		for _, cut := range l.cuts {
			a, b := (product+cut)-cut, (rest+cut)-cut
			block[at] += a + b
			product, rest, at = product-a, rest-b, at+simd.FoldLanes
		}
		block[at] += product + rest
	}
}

// first is the word with the leading part of column j.
func (l *Layout) first(j int) int {
	return j&^(simd.FoldLanes-1)*(len(l.cuts)+1) + j&(simd.FoldLanes-1)
}

// Merge adds the block src to dst, or with sign -1 takes it out.
func Merge(dst, src []float64, sign float64) { simd.Fold64(dst, src, nil, sign) }

// Count is the number of rows in a block.
func (l *Layout) Count(block []float64) int { return int(block[l.count]) }

// Weight is the weight of a block, correctly rounded.
func (l *Layout) Weight(block []float64) float64 {
	w, _ := rounded(block[l.count+1:], 1, len(l.weightCuts)+1)
	return w
}

// Mean sets dst to the mean of a block of positive weight. It is a function of the exact sums
// alone, however they were cut, and within an ulp of the true mean.
func (l *Layout) Mean(dst, block []float64) {
	w, wRest := rounded(block[l.count+1:], 1, len(l.weightCuts)+1)
	for j := range dst {
		var s, rest float64
		switch at := l.first(j); len(l.cuts) {
		case 0:
			s = block[at]
		case 1:
			s, rest = twoSum(block[at], block[at+simd.FoldLanes])
		default:
			s, rest = rounded(block[at:], simd.FoldLanes, len(l.cuts)+1)
		}
		q := s / w
		if rest != 0 || wRest != 0 {
			q += ((math.FMA(-q, w, s) + rest) - float64(q*wRest)) / w
		}
		dst[j] = q + 0 // no negative zero
	}
}

func twoSum(a, b float64) (sum, rest float64) {
	sum = a + b
	back := sum - a
	return sum, (a - (sum - back)) + (b - back)
}

// exactBits is enough precision to add any float64 values without rounding.
const exactBits = 2200

// rounded returns the exact sum of n words that lie stride apart, rounded, and what that left, rounded.
func rounded(words []float64, stride, n int) (sum, rest float64) {
	sum, exact := words[0], true
	for f := 1; f < n; f++ {
		var lost float64
		sum, lost = twoSum(sum, words[f*stride])
		rest, lost = twoSum(rest, lost)
		exact = exact && lost == 0
	}
	if exact {
		return twoSum(sum, rest)
	}
	total := new(big.Float).SetPrec(exactBits)
	for f := range n {
		total.Add(total, big.NewFloat(words[f*stride]))
	}
	sum, _ = total.Float64()
	rest, _ = total.Sub(total, big.NewFloat(sum)).Float64()
	return sum, rest
}
