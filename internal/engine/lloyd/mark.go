package lloyd

import (
	"slices"

	"github.com/kmeans/kmeans/internal/sys/checkpoint"
)

// Mark is where an iteration began. Doing that iteration again brings back the labels, the sums and
// the next centers, so a checkpoint need hold none of them. Its fields are part of that file's format.
//
// Invariant: a run that resumes at a mark ends with the same bits as one that never stopped.
type Mark struct {
	Centers, Prices []float64
	Earlier         int     // the iterations before it in its descent
	Iterations      int     // and in all descents
	Least           float64 // of the descent's stall
	LeastAt         int
	Abandoned       bool    // the caller ended the descent after it
	Packed          []int32 // under limits on load, the labels of the pass before
}

// begin notes that an iteration of a descent begins.
func (r *Run) begin(iteration int, watch stall) {
	if r.options.Marks {
		prices, packed := r.flow.State()
		r.mark = Mark{slices.Clone(r.Centers), prices, iteration - 1, r.Iterations, watch.least, watch.at, false, packed}
	}
}

// Mark returns the mark of the last iteration, given Options.Marks. Nothing in it changes later.
func (r *Run) Mark() Mark {
	m := r.mark
	m.Abandoned = r.Stop == Abandoned
	return m
}

// Resume makes the next descent begin with the marked iteration.
func (r *Run) Resume(m Mark) {
	if r.Iterations > 0 || r.K*r.D != len(m.Centers) {
		*r = *New(r.Space, r.Pool, m.Centers, r.options)
	}
	if m.Iterations > 0 {
		r.Start = nil
	}
	copy(r.Centers, m.Centers)
	r.flow.SetState(m.Prices, m.Packed)
	r.mark, r.Iterations, r.resumed = m, m.Iterations, true
}

// Redo puts the run where it was at the end of the descent that gave the mark.
func (r *Run) Redo(m Mark) error {
	r.Resume(m)
	return r.Descend(func() bool { return !m.Abandoned })
}

// DescendFrom is Descend with a save point in each iteration. It goes on from one that the node holds.
func (r *Run) DescendFrom(node *checkpoint.Node, after func() bool) error {
	if node == nil {
		return r.Descend(after)
	}
	if m := new(Mark); node.Load(m) {
		r.Resume(*m)
	}
	return r.Descend(func() bool {
		node.Save(r.mark)
		return after == nil || after()
	})
}
