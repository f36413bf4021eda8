package pool

import (
	"context"
	"errors"
	"testing"
)

func TestEveryTaskRunsOnce(t *testing.T) {
	for _, threads := range []int{1, 2, 7} {
		p := New(t.Context(), threads)
		for n := range 200 {
			counts := make([]int, n)
			p.Ranges(n, 3, func(_, lo, hi int) {
				for i := lo; i < hi; i++ {
					counts[i]++
				}
			})
			for i, c := range counts {
				if c != 1 {
					t.Fatalf("%d threads: item %d of %d ran %d times", threads, i, n, c)
				}
			}
		}
		p.Close()
	}
}

func TestCancelSkipsTasks(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	p := New(ctx, 3)
	defer p.Close()
	p.Each(10, func(_, task int) { t.Errorf("task %d ran", task) })
	if !errors.Is(p.Err(), context.Canceled) {
		t.Errorf("Err = %v", p.Err())
	}
}

func TestPanicReachesCaller(t *testing.T) {
	p := New(t.Context(), 3)
	defer p.Close()
	defer func() {
		if v := recover(); v != "boom" {
			t.Errorf("recovered %v", v)
		}
	}()
	p.Each(10, func(_, task int) {
		if task == 9 {
			panic("boom")
		}
	})
}
