package distribute

import (
	"slices"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/engine/search"
	"github.com/kmeans/kmeans/internal/engine/seed"
)

// A draft or a balanced clustering learns from some of the rows, and then measures them all. Where the
// driver's sample is that many rows it learns alone. Otherwise its centers are a start, and the
// executors iterate on a share of their rows, which stay where they are.

const (
	// Centers move to heavy clusters after every so many iterations, which let the last moves settle.
	settleIterations = 2
	// An empty cluster is filled by one iteration on all the rows, and its neighbors adjust in the next.
	repairIterations = 2
)

func (o *Options) approximates() bool { return o.Effort == search.Draft || o.Balance }

// trainingRows is the number of rows that the centers should learn from.
func (o *Options) trainingRows() int {
	if o.Effort == search.Draft {
		return search.DraftRows(o.K)
	}
	return max(leastSample, rowsPerCenter*o.K)
}

// share picks rows by their number in the whole data, the same ones in every pass.
type share struct {
	Salt    uint64
	Offsets map[int]int64
	Chance  float64
}

func (s *share) of(m *rows.Matrix, first place) *rows.Matrix {
	var list []int32
	offset := s.Offsets[first.Partition] + first.Row
	for i := range m.N {
		if lot(s.Salt, offset+int64(i)) <= s.Chance {
			list = append(list, int32(i))
		}
	}
	if list == nil {
		return nil
	}
	return m.Take(list)
}

// approximate finishes such a fit from its start.
func (f *fit) approximate() error {
	enough := f.sample != nil && f.sampleSize >= int(min(int64(f.trainingRows()), f.Census.Rows))
	if !enough {
		if err := f.train(); err != nil {
			return err
		}
	}
	if err := f.assign(); err != nil || f.MaxIter == 0 || !slices.Contains(f.weights(), 0) {
		return err
	}
	f.MaxIter = f.iterations + repairIterations
	_, err := f.descend()
	return err
}

// train iterates on a share of the rows. Weighted rows all take part, since a few may carry the weight.
func (f *fit) train() error {
	rng := seed.Stream(f.Seed, 1)
	if chance := float64(f.trainingRows()) / float64(f.Census.Rows); chance < 1 && !f.Census.Weighted {
		f.share = &share{rng.Uint64(), f.offsets(), chance}
		defer func() { f.share = nil }()
	}
	last := min(f.MaxIter, search.DraftIterations)
	for f.iterations < last {
		if err := f.assign(); err != nil {
			return err
		}
		moved, err := f.update()
		if err != nil {
			return err
		}
		if len(f.centers) < f.K { // the other rows may fill the clusters that were dropped
			f.centers = slices.Collect(slices.Chunk(seed.Fill(slices.Concat(f.centers...), f.K, f.Width), f.Width))
			break
		}
		if !f.Balance && (!moved || f.settled()) {
			break
		}
		if f.Balance && f.iterations%settleIterations == 0 && f.iterations+settleIterations <= last {
			if err := f.moveLightest(rng.Perm(f.sample.N)); err != nil {
				return err
			}
		}
	}
	return nil
}

// moveLightest puts the centers of the lightest clusters on rows of the heaviest: for each, the first
// in the given order of the driver's sample.
func (f *fit) moveLightest(order []int) error {
	labels := make([]int32, f.sample.N)
	if err := screen.PredictorFor(f.sample, slices.Concat(f.centers...)).Predict(f.pool, f.sample, labels); err != nil {
		return err
	}
	heavy, light := search.Uneven(f.weights())
	movers := map[int32]int32{}
	for n, j := range heavy {
		movers[j] = light[n]
	}
	for _, i := range order {
		if j, ok := movers[labels[i]]; ok {
			f.centers[j] = copyRow(f.sample, i)
			delete(movers, labels[i])
		}
	}
	return nil
}
