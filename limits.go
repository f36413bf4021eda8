package kmeans

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/quota"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/words"
)

func (o *Options) limitsSize() bool {
	return o.MinSize != 0 || o.MaxSize != 0 || len(o.MinSizes)+len(o.MaxSizes) > 0
}

func (o *Options) limitsLoad() bool {
	return o.MinLoad != 0 || o.MaxLoad != 0 || len(o.MinLoads)+len(o.MaxLoads) > 0
}

func (o *Options) limited() bool { return o.limitsSize() || o.limitsLoad() }

// listed is the length of the lists of limits, or 0.
func (o *Options) listed() int {
	return max(len(o.MinSizes), len(o.MaxSizes), len(o.MinLoads), len(o.MaxLoads))
}

// checkLimits refuses limits that no data could meet.
func (o *Options) checkLimits() error {
	switch {
	case o.limitsLoad() && o.Load == nil:
		return core.BadOptions("a limit on load needs the load of each row")
	case o.limitsLoad() && o.Trim > 0:
		return core.BadOptions("limits on load place every row, and trimming leaves some out: give one")
	case o.limitsLoad() && o.Hold:
		return core.BadOptions("held rows cannot be moved to meet limits on load")
	}
	return cmp.Or(
		checkRange("size", o.MinSize, o.MaxSize, o.MinSizes, o.MaxSizes, o.listed()),
		checkRange("load", o.MinLoad, o.MaxLoad, o.MinLoads, o.MaxLoads, o.listed()))
}

// checkRange checks the limits on one thing, whose lists must have n entries.
func checkRange[T int | float64](what string, least, most T, mins, maxs []T, n int) error {
	for _, v := range slices.Concat([]T{least, most}, mins, maxs) {
		if v < 0 {
			return core.BadOptions("a %s limit is negative", what)
		} else if !(float64(v) <= math.MaxFloat64) {
			return core.BadOptions("a %s limit is %v, want a finite number", what, v)
		}
	}
	for _, list := range [][]T{mins, maxs} {
		if len(list) > 0 && len(list) != n {
			return core.BadOptions("one list has %d limits and another has %d: give one for each cluster", n, len(list))
		}
	}
	switch {
	case least > 0 && len(mins) > 0 || most > 0 && len(maxs) > 0:
		return core.BadOptions("a %s limit is given both for all clusters and as a list: give one", what)
	case slices.Contains(maxs, 0):
		return core.BadOptions("the largest %s of cluster %d is 0, want more", what, slices.Index(maxs, 0))
	}
	mins, maxs = each(least, mins, max(n, 1)), each(most, maxs, max(n, 1))
	for c := range maxs {
		if maxs[c] == 0 || mins[c] <= maxs[c] {
			continue
		}
		if n > 0 {
			what += " of cluster " + strconv.Itoa(c)
		}
		return core.BadOptions("the smallest %s, %s, is above the largest, %s", what, amount(mins[c]), amount(maxs[c]))
	}
	return nil
}

// each returns the limit of each of k clusters.
func each[T any](all T, list []T, k int) []T {
	if len(list) > 0 {
		return list
	}
	return slices.Repeat([]T{all}, k)
}

// amount writes a limit or a load in full, so that two which differ look different.
func amount[T int | float64](v T) string { return fmt.Sprintf("%.15g", float64(v)) }

// checkLoad checks the loads of the caller's rows, if there are any.
func (j *job) checkLoad() error {
	if j.Load == nil {
		return nil
	}
	if len(j.Load) != j.raw.N {
		return core.BadOptions("%d loads for %d rows", len(j.Load), j.raw.N)
	}
	most := slices.Max(each(cmp.Or(j.MaxLoad, math.Inf(1)), j.MaxLoads, 1))
	for i, load := range j.Load {
		bad := rows.ValueError{What: "row", Row: i, Column: -1, Value: load}
		switch {
		case !(load >= 0 && load <= rows.MaxValue):
			bad.Reason = fmt.Sprintf("the load %s is not between 0 and %g", amount(load), rows.MaxValue)
		case load > most && load == floats.Max(j.Load):
			bad.Reason = fmt.Sprintf("the load of this one row, %s, is above the limit of %s", amount(load), amount(most))
		default:
			continue
		}
		return new(bad)
	}
	return nil
}

// fewestThatFit returns the least k, from least up, for which the rows are found to fit under MaxLoad and MaxSize.
func (j *job) fewestThatFit(least int) int {
	n := j.raw.N
	fits := func(k int) bool {
		l := quota.Limits{Max: cmp.Or(j.MaxSize, n), K: k, Load: j.load.Within(make([]float64, k), each(j.MaxLoad, nil, k))}
		return k >= n || j.pool.Err() != nil || l.Pack(j.pool)
	}
	large := 0 // no two of these fit together
	for _, load := range j.Load {
		if load > j.MaxLoad/2 {
			large++
		}
	}
	least = max(least, large, (n-1)/cmp.Or(j.MaxSize, n)+1, int(math.Ceil(j.load.Total()/j.MaxLoad*(1-loadRounding))))
	step := 1 // it doubles, since each failure takes a whole search
	for !fits(least + step - 1) {
		least, step = least+step, 2*step
	}
	return least + sort.Search(step-1, func(more int) bool { return fits(least + more) })
}

// loadRounding is more than adding up the limits can lose, as a share of their sum.
const loadRounding = 1e-12

// limits returns the limits on size and load, if there are any, once they can be met.
func (j *job) limits(k int) (*quota.Limits, error) {
	n := j.raw.N
	l := &quota.Limits{Min: j.MinSize, Max: min(cmp.Or(j.MaxSize, n), n), K: k}
	var least, most int // rows, in all
	for _, size := range j.MinSizes {
		l.Mins = append(l.Mins, size)
		least += min(size, n+1)
	}
	for _, size := range j.MaxSizes {
		l.Maxs = append(l.Maxs, min(size, n))
		most += min(size, n)
	}
	switch {
	case !j.limited():
		return nil, nil
	case j.listed() > 0 && j.listed() != k:
		return nil, core.BadOptions("k is %d, and the list has %s: give one for each cluster", k, words.Counted(j.listed(), "limit"))
	case least > n:
		return nil, core.BadOptions("%d rows cannot fill clusters whose smallest sizes add up to more", n)
	case l.Maxs != nil && most < n:
		return nil, core.BadOptions("%d rows do not fit in clusters whose largest sizes add up to %d", n, most)
	case l.Min > n/k:
		return nil, core.BadOptions("%d rows cannot fill %d clusters of at least %d: the smallest size can be up to %d", n, k, l.Min, n/k)
	case l.Max <= (n-1)/k:
		return nil, core.BadOptions("%d rows do not fit in %d clusters of at most %d: the largest size must be %d or more", n, k, l.Max, (n-1)/k+1)
	case l.Bytes(n) > j.space.Spare:
		return nil, core.BadOptions("the limits need %s for k = %d, and only %s are left", memory.Format(l.Bytes(n)), k, memory.Format(max(0, j.space.Spare)))
	case j.limitsLoad():
		return l, j.packLoads(l)
	}
	return l, nil
}

// packLoads adds the limits on load, or says why they cannot be met.
func (j *job) packLoads(l *quota.Limits) error {
	mins, maxs := each(j.MinLoad, j.MinLoads, l.K), each(cmp.Or(j.MaxLoad, math.Inf(1)), j.MaxLoads, l.K)
	total, clusters := j.load.Total(), words.Counted(l.K, "cluster")
	l.Load = j.load.Within(mins, maxs)
	switch least, most := floats.Sum(mins), floats.Sum(maxs); {
	case total > most*(1+loadRounding):
		return core.BadOptions("too little room in all: the loads add up to %s, and %s can hold %s: raise the largest load, or k", amount(total), clusters, amount(most))
	case total < least*(1-loadRounding):
		return core.BadOptions("too little load in all: the loads add up to %s, and %s must hold %s: lower the smallest load, or k", amount(total), clusters, amount(least))
	case !l.Pack(j.pool):
		return cmp.Or(j.pool.Err(), core.BadOptions("too tight to pack: the limits allow a load of %s in %s, but no way was found to divide it without splitting a row: widen the limits, or change k", amount(total), clusters))
	}
	return nil
}
