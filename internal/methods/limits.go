package methods

import (
	"fmt"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans/internal/words"
)

// Limit is one number for all clusters, or a list with one for each. alone and listed parse a number.
func Limit[T any](all *T, list *[]T, alone, listed func(*T) Value) Value {
	return Value{Set: func(text string) error {
		*all, *list = *new(T), nil
		if !strings.Contains(text, ",") {
			return alone(all).Set(text)
		}
		for entry := range strings.SplitSeq(text, ",") {
			var limit T
			if err := listed(&limit).Set(strings.TrimSpace(entry)); err != nil {
				return fmt.Errorf("commas make a list with a limit for each cluster, and for %q in it: %w", entry, err)
			}
			*list = append(*list, limit)
		}
		return nil
	}}
}

// listsLimits reports whether each cluster has a limit of its own.
func (r *Request) listsLimits() bool {
	return len(r.MinSizes)+len(r.MaxSizes)+len(r.MinLoads)+len(r.MaxLoads) > 0
}

func (r *Request) limitsLoad() bool {
	return r.MinLoad > 0 || r.MaxLoad > 0 || len(r.MinLoads)+len(r.MaxLoads) > 0
}

func (r *Request) limited() bool {
	return r.MinSize > 0 || r.MaxSize > 0 || r.listsLimits() || r.limitsLoad()
}

// limitsGiveK reports whether k is left to the limits: the length of a list, or the fewest that fit.
func (r *Request) limitsGiveK() bool { return r.K.Max == 0 && (r.MaxLoad > 0 || r.listsLimits()) }

// addLoads reports the clusters' loads.
func (o *Outcome) addLoads(r *Request, loads []float64) {
	o.Loads, o.Details["loads"] = loads, loads
	if r.limitsGiveK() && !r.listsLimits() {
		o.note(fmt.Sprintf("k is %d, the fewest clusters that were found to hold a load of %s with at most %s in each.",
			o.K, words.Figure(floats.Sum(loads)), words.Figure(r.MaxLoad)))
	}
}
