package methods

import (
	"math"
	"math/bits"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/methods/view"
)

// cheapValues is the size of data up to which every recorded step gets its inertia, which takes a few
// milliseconds. Of larger data only steps 1, 2, 4 and so on do.
const cheapValues = 2 << 20

// record adds a step of the engine. Only the last run is kept, since its iterations are the result's.
func record(r *view.Recorder, p kmeans.Progress) {
	step := *core.Inside(&p)
	frame := view.Frame{Iteration: step.Iteration, Centers: p.Centers(), Objective: math.NaN()}
	if step.Gain {
		frame.Iteration = r.Next()
	} else if step.Fresh {
		r.Reset()
		if start := step.Start(); start != nil {
			r.Add(view.Frame{Centers: start, Objective: math.NaN()})
		}
	}
	if step.Values <= cheapValues || bits.OnesCount(uint(frame.Iteration)) == 1 {
		frame.Objective = p.Inertia()
	}
	r.Add(frame)
}

// runs records steps that come without word of where a run ends: that is where the objective rises, or k changes.
type runs struct {
	several bool // the fit has more than one run
	best    bool // the result is the run that ends lowest, and not the last
	kept    *view.Recorder

	now   view.Recorder
	last  view.Frame
	least float64 // of the kept run
}

func (r *runs) add(centers [][]float64, objective float64) {
	if r.several && r.last.Centers != nil && (len(centers) != len(r.last.Centers) || view.Falls(objective, r.last.Objective)) {
		r.end()
	}
	r.last = view.Frame{Iteration: r.now.Next(), Centers: centers, Objective: objective}
	r.now.Add(r.last)
}

// end closes the run under way.
func (r *runs) end() {
	if r.kept != nil && (!r.best || r.kept.Next() == 0 || r.last.Objective < r.least) {
		*r.kept, r.least = r.now, r.last.Objective
	}
	r.now = view.Recorder{}
}
