package quota

import (
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// floorScratch is one worker's scratch space.
type floorScratch struct {
	ruler  screen.Ruler
	point  []float32
	floors []float64
	_      [64]byte
}

// floors returns no more than the cost of row i in each cluster, from the float32 kernel where that
// serves, and else zeros. They only spare costs that would change nothing.
func (f *Flow) floors(worker int, i int32) []float64 {
	w := &f.workers[worker]
	w.floors = memory.Resize(w.floors, f.k)
	if f.points == nil {
		clear(w.floors)
		return w.floors
	}
	w.point = memory.Resize(w.point, f.m.D)
	f.m.Frame.Load(w.point, f.m.Matrix, int(i))
	w.ruler.From(w.point, f.points, f.k)
	w.ruler.Floors(w.floors, f.m.Weight(int(i))/(f.m.Frame.Scale*f.m.Frame.Scale))
	return w.floors
}
