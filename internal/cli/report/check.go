package report

import (
	"errors"
	"fmt"

	"github.com/kmeans/kmeans/internal/methods/view"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// check refuses an input whose parts do not fit each other.
func check(in *view.View) error {
	n := len(in.Labels)
	if n == 0 || in.K < 1 {
		return errors.New("there are no clusters to show")
	}
	errs := []error{
		within("the label of row", in.Labels, -1, in.K),
		within("the medoid of cluster", in.Medoids, 0, n),
		count("cluster names", len(in.ClusterNames), in.K),
		count("centers", len(in.Centers), in.K),
		count("distances", len(in.Kilometers), n),
		count("medoids", len(in.Medoids), in.K),
	}
	if m := in.Rows; m != nil {
		if m.N != n || m.D < 1 {
			return fmt.Errorf("%d labels for %d rows of %d columns", n, m.N, m.D)
		}
		errs = append(errs, count("column names", len(in.Columns), m.D), count("weights", len(m.Weights), n), wide(in.Centers, m.D))
		for _, f := range in.Frames {
			errs = append(errs, wide(f.Centers, m.D))
		}
	}
	for _, c := range in.Criteria {
		if len(c.Scores) != len(c.K) {
			return fmt.Errorf("%s has %d scores for %d values of k", c.Name, len(c.Scores), len(c.K))
		}
	}
	if t := in.Truth; t != nil {
		if len(t.Labels) != n {
			return fmt.Errorf("%d classes for %d rows", len(t.Labels), n)
		}
		errs = append(errs, within("the class of row", t.Labels, -1, len(t.Classes)))
	}
	joined := make([]bool, in.K+len(in.Tree))
	for m, merge := range in.Tree {
		for _, node := range []int{merge.Left, merge.Right} {
			if node < 0 || node >= in.K+m || joined[node] {
				return fmt.Errorf("merge %d of the tree joins node %d, which is not there or is joined already", m, node)
			}
			joined[node] = true
		}
	}
	return errors.Join(errs...)
}

// count checks the length of an optional list.
func count(what string, got, want int) error {
	if got != 0 && got != want {
		return fmt.Errorf("%d %s, want %d", got, what, want)
	}
	return nil
}

func within[T int | int32](what string, list []T, lo, end int) error {
	for i, v := range list {
		memory.Pace(i)
		if int(v) < lo || int(v) >= end {
			return fmt.Errorf("%s %d is %d, want %d to %d", what, i, v, lo, end-1)
		}
	}
	return nil
}

func wide(centers [][]float64, d int) error {
	for c, center := range centers {
		if len(center) != d {
			return fmt.Errorf("center %d has %d columns, want %d", c, len(center), d)
		}
	}
	return nil
}
