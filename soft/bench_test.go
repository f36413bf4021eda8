package soft_test

import (
	"testing"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/soft"
)

func BenchmarkFit(b *testing.B) {
	rows, start, _ := blobs(20000, 16, 26, 2)
	data := kmeans.Dense(flat(rows), 16)
	for name, o := range variants {
		b.Run(name, func(b *testing.B) {
			o.Start, o.MaxIter, o.Tol, o.Threads = start, 10, never, 1
			for b.Loop() {
				must(soft.Fit(b.Context(), data, len(start), &o))
			}
		})
	}
}
