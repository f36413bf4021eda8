package metric

import (
	"context"
	"slices"
)

// Medians returns the weighted median of each column. Where the weight below a gap equals that
// above it, the median is the middle of the gap. Weights are positive, or nil for all 1. It
// gives up once the context is done.
func Medians(ctx context.Context, rows [][]float64, weights []float64) []float64 {
	// Columns are gathered a cache line of each row at a time, or as many more as stay in the cache.
	const lineValues, cacheValues = 8, 1 << 16
	n, d := len(rows), len(rows[0])
	line := max(lineValues, cacheValues/n)
	medians := make([]float64, d)
	columns := make([]float64, n*(min(d, line)+1))
	columns, spare := columns[n:], columns[:n]
	for lo := 0; lo < d && ctx.Err() == nil; lo += line {
		hi := min(d, lo+line)
		gather(columns, rows, lo, hi)
		for j := range hi - lo {
			column := columns[j*n:][:n]
			if weights == nil {
				medians[lo+j] = median(column, spare)
			} else {
				copy(spare, weights)
				medians[lo+j] = weightedMedian(column, spare)
			}
		}
	}
	return medians
}

// gather copies columns lo to hi, one after the other. Four rows at a time overlap their cache misses.
func gather(columns []float64, rows [][]float64, lo, hi int) {
	n, i := len(rows), 0
	for ; i+4 <= n; i += 4 {
		a, b, c, d := rows[i][lo:hi], rows[i+1][lo:hi], rows[i+2][lo:hi], rows[i+3][lo:hi]
		for j := range a {
			to := (*[4]float64)(columns[j*n+i:])
			to[0], to[1], to[2], to[3] = a[j], b[j], c[j], d[j]
		}
	}
	for ; i < n; i++ {
		for j, v := range rows[i][lo:hi] {
			columns[j*n+i] = v
		}
	}
}

// pivot takes three values from places that change with each round, so no order is slow for long.
func pivot(values []float64, state *uint64) float64 {
	var three [3]float64
	for i := range three {
		*state = *state*6364136223846793005 + 1442695040888963407
		three[i] = values[(*state>>32)*uint64(len(values))>>32]
	}
	return max(min(three[0], three[1]), min(max(three[0], three[1]), three[2]))
}

func count(b bool) int {
	if b {
		return 1
	}
	return 0
}

// median is a quickselect without branches on the values. It overwrites both slices.
func median(values, spare []float64) float64 {
	rank, even := (len(values)-1)/2, len(values)%2 == 0
	var state uint64
	var next float64 // the least value above those that remain
	for {
		p, less, more := pivot(values, &state), 0, 0
		for _, v := range values {
			values[less], spare[more] = v, v
			less += count(v < p)
			more += count(v > p)
		}
		switch upTo := len(values) - more; {
		case rank < less:
			values, next = values[:less], p
		case rank >= upTo:
			values, spare, rank = spare[:more], values, rank-upTo
		case !even || rank+1 < upTo:
			return p
		case more > 0:
			return (p + slices.Min(spare[:more])) / 2
		default:
			return (p + next) / 2
		}
	}
}

// weightedMedian reorders both slices.
func weightedMedian(values, weights []float64) float64 {
	var state uint64
	var below, above float64 // the weight of the values set aside
	for {
		p, less, more := pivot(values, &state), 0, len(values)
		lower, equal, upper := below, 0.0, above
		for i := 0; i < more; {
			v, w, to := values[i], weights[i], i
			switch {
			case v < p:
				to, lower = less, lower+w
				less++
			case v > p:
				more--
				to, upper = more, upper+w
			default:
				equal += w
			}
			values[i], weights[i], values[to], weights[to] = values[to], weights[to], v, w
			i += count(v <= p)
		}
		switch {
		case less > 0 && lower == equal+upper:
			return (slices.Max(values[:less]) + p) / 2
		case more < len(values) && upper == equal+lower:
			return (p + slices.Min(values[more:])) / 2
		case less > 0 && lower > equal+upper:
			values, weights, above = values[:less], weights[:less], equal+upper
		case more < len(values) && upper > equal+lower:
			values, weights, below = values[more:], weights[more:], equal+lower
		default:
			return p
		}
	}
}
