package distribute

import (
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/accum"
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Task is one pass over some blocks. Its report depends on the plan and the blocks alone.
type Task struct {
	plan   plan
	report report
	bounds *Bounds
}

// NewTask begins the pass that a plan asks for.
func NewTask(message []byte, bounds *Bounds) (*Task, error) {
	t := &Task{bounds: bounds}
	return t, decode(message, &t.plan)
}

// Report returns what the blocks so far add up to.
func (t *Task) Report() []byte { return encode(&t.report) }

// Add takes one block, and does not refer to it afterward.
func (t *Task) Add(p *pool.Pool, block []byte) error {
	h, m, err := unpack(block)
	if err != nil {
		return err
	}
	var r report
	switch {
	case h.Problem != nil:
		r.Problem = h.Problem
	case t.plan.Census == nil:
		r.Survey = &survey{h.Census, h.Width, h.Fill, h.First, map[int]int64{h.First.Partition: h.Census.Rows}}
	case !t.plan.Census.Covers(h.Census) || t.plan.Width != h.Width:
		r.Problem = &problem{h.First, errChanged.Error()}
	default:
		err = t.visit(p, h, m, &r)
	}
	if err == nil {
		t.report.merge(&r)
	}
	return err
}

// visit does what the plan asks with the rows of a sound block.
func (t *Task) visit(p *pool.Pool, h *header, m *rows.Matrix, r *report) error {
	m, err := t.plan.conform(m)
	if err != nil {
		return err
	}
	if t.plan.Draw != nil {
		r.Sample, err = t.plan.Draw.from(p, m, h.First, t.plan.Centers)
		return err
	}
	if t.plan.Share == nil {
		return t.assign(p, h.ID, m, r)
	}
	if m = t.plan.Share.of(m, h.First); m == nil {
		return nil
	}
	return t.assign(p, h.ID+" share", m, r)
}

// assign labels the rows of a block, with the bounds of an earlier pass if this process has them.
func (t *Task) assign(p *pool.Pool, id string, m *rows.Matrix, r *report) error {
	centers, k, layout := t.plan.Centers, len(t.plan.Centers)/m.D, t.plan.Census.Layout(m)
	key := boundsKey{id, k, p.Size()}
	state, keep := t.bounds.take(t.plan.Fit, key, stateBytes(m, k, layout.Size, p.Size()))
	if state != nil {
		*state.Matrix, state.Pool = *m, p
	} else {
		space, err := assign.NewSpace(p, m)
		if err != nil {
			return err
		}
		algorithm := assign.Lloyd
		if keep {
			algorithm = assign.Auto
		}
		space.Layout, space.Spare = layout, 2*rowBytes(m, k) // the engine spends up to half
		state = assign.New(space, p, k, algorithm)
	}
	state.Assign(centers)
	if p.Err() != nil {
		return p.Err()
	}
	if t.plan.Repair {
		r.Far = findFarthest(state, centers)
	} else {
		t.addSums(state, centers)
	}
	if keep && p.Err() == nil {
		*state.Matrix, state.Pool = rows.Matrix{}, nil
		t.bounds.put(t.plan.Fit, key, state)
	}
	return p.Err()
}

func (t *Task) addSums(s *assign.State, centers []float64) {
	if t.report.Sums == nil {
		t.report.Sums = &sums{Words: make([]float64, s.K*s.Layout.Size)}
	}
	for j := range s.K {
		accum.Merge(t.report.Sums.Words[j*s.Layout.Size:], s.Sums.Block(j), 1)
	}
	for _, part := range lloyd.InertiaParts(s.Pool, s.Matrix, centers, s.Labels) {
		t.report.Sums.Inertia.Merge(&part)
	}
}
