package search

import (
	"slices"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/reshape"
)

// A row moves only where that lowers the inertia, and both centers follow it at once.

// A move that costs up to nearMiss times what it saves is tried in up to so many sweeps, since the
// other moves shift the centers.
const (
	nearMiss = 1.1
	sweeps   = 4
)

// mover moves single rows between clusters (Hartigan). A move counts the shift of both centers, so
// it can gain where Lloyd's algorithm is stuck, above all where clusters are small or columns many.
type mover struct {
	points, clusters *rows.Matrix
	labels           []int32
	row              []float64
}

// moveRows makes single-row moves from a run that has converged, until a pass gains no more than
// enough or the passes are used up. It leaves the new centers in the run, and reports whether any moved.
func moveRows(run *lloyd.Run, joiner *reshape.Joiner, passes int, enough float64) (moved bool) {
	m := mover{run.Matrix, reshape.Clusters(run), slices.Clone(run.Labels), make([]float64, run.D)}
	for range passes {
		joins := joiner.Joins(run.Pool, run.Frame, m.points, m.clusters, func(i int) (int32, float64) {
			return m.labels[i], nearMiss * m.saving(i)
		})
		gain := 0.0
		for range sweeps {
			more := m.sweep(joins, run.Pool.Err)
			if gain += more; more <= gain/16 {
				break
			}
		}
		moved = moved || gain > 0
		if gain <= enough {
			break
		}
	}
	return moved
}

// saving is what taking row i out of its cluster takes off the inertia.
func (m *mover) saving(i int) float64 {
	j, w := int(m.labels[i]), m.points.Weight(i)
	rest := m.clusters.Weights[j] - w
	if w == 0 || rest <= w*0x1p-20 {
		return 0
	}
	return float64(w * (m.clusters.Weights[j] / rest) * m.points.Dist(i, m.center(j)))
}

func (m *mover) center(j int) []float64 { return m.clusters.F64[j*m.points.D:][:m.points.D] }

// sweep makes the moves that gain. Each then becomes the move back.
func (m *mover) sweep(joins []reshape.Join, canceled func() error) (gain float64) {
	for n := range joins {
		if n%1024 == 0 && canceled() != nil {
			break
		}
		i, to := int(joins[n].Point), int(joins[n].Cluster)
		from, w, saving := int(m.labels[i]), m.points.Weight(i), m.saving(i)
		if cost := reshape.Ward(w, m.clusters.Weights[to], m.points.Dist(i, m.center(to))); cost < saving*(1-0x1p-40) {
			row := m.points.Row(i, m.row)
			m.shift(from, row, -w)
			m.shift(to, row, w)
			m.labels[i], joins[n].Cluster = int32(to), int32(from)
			gain += saving - cost
		}
	}
	return gain
}

func (m *mover) shift(j int, row []float64, w float64) {
	m.clusters.Weights[j] += w
	center, share := m.center(j), w/m.clusters.Weights[j]
	for c, v := range row {
		center[c] += float64(share * (v - center[c]))
	}
}
