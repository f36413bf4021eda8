package search

import (
	"time"

	"github.com/kmeans/kmeans/internal/engine/line"
	"github.com/kmeans/kmeans/internal/engine/seed"
)

// solveColumn starts plain k-means of one column from the best centers there are, which leaves nothing
// to search for. It does nothing where a start or no search is asked for.
func (t *task) solveColumn() error {
	plain := !t.Overrules() && !t.Sphere && t.space.Divergence == nil && !t.space.IsSparse()
	free := t.Start == nil && t.Given == nil && t.Init == seed.PlusPlus
	if t.space.D != 1 || !plain || !free || !t.searches() {
		return nil
	}
	began := time.Now()
	centers, err := line.Solve(t.pool, t.space.Matrix, t.k)
	t.seeding += time.Since(began)
	if centers != nil {
		t.Start, t.Renumber, t.Effort, t.Restarts = centers, true, Quick, 0
		t.Node = t.Node.In("column") // an earlier release kept a search here
	}
	return err
}
