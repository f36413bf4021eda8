package view

import (
	"math"
	"slices"
)

// A Recorder keeps at most maxRecorded frames and about recordedValues coordinates, but never fewer
// than minRecorded frames.
const (
	maxRecorded    = 120
	minRecorded    = 4
	recordedValues = 2 << 20
)

// Recorder collects the frames of a run in bounded memory. Of a long run it keeps the first and the
// last, and thins those between. The zero value is ready to use.
type Recorder struct {
	frames []Frame
}

// Add copies a frame. The iterations must rise: one that does not begins a new run, and drops the last.
func (r *Recorder) Add(f Frame) {
	if n := len(r.frames); n > 0 && f.Iteration <= r.frames[n-1].Iteration {
		r.frames = nil
	}
	values := 1
	f.Centers = slices.Clone(f.Centers)
	for c, center := range f.Centers {
		f.Centers[c] = slices.Clone(center)
		values += len(center)
	}
	r.frames = Thin(append(r.frames, f), min(maxRecorded, max(minRecorded, recordedValues/values)))
}

// Reset drops the frames.
func (r *Recorder) Reset() { r.frames = nil }

// Next is the number of the step after the last.
func (r *Recorder) Next() int {
	if len(r.frames) == 0 {
		return 0
	}
	return r.frames[len(r.frames)-1].Iteration + 1
}

// Frames returns the frames kept. Their centers are the recorder's own copies, so a caller that
// recorded them in the prepared space may convert them in place.
func (r *Recorder) Frames() []Frame { return r.frames }

// Thin deletes inner frames, in place, until at most limit (2 or more) are left. Centers move most at
// first, so it takes the frame whose neighbors are closest on a logarithmic scale of iterations.
func Thin(frames []Frame, limit int) []Frame {
	for len(frames) > limit {
		gap := func(i int) float64 { return float64(frames[i+1].Iteration+1) / float64(frames[i-1].Iteration+1) }
		closest := 1
		for i := 2; i < len(frames)-1; i++ {
			if gap(i) < gap(closest) {
				closest = i
			}
		}
		frames = slices.Delete(frames, closest, closest+1)
	}
	return frames
}

// EndFrames makes the last frame the result, which may have had one more update than was recorded. Of
// the steps of a search it keeps those that gained something.
func (v *View) EndFrames(objective float64) {
	var kept []Frame
	for _, f := range v.Frames {
		if n := len(kept); n > 0 && f.Iteration > v.Iterations {
			if !Falls(kept[n-1].Objective, f.Objective) {
				continue
			}
			f.Iteration = max(v.Iterations, kept[n-1].Iteration) + 1
		}
		kept = append(kept, f)
	}
	if kept == nil {
		return
	}
	last := &kept[len(kept)-1]
	result := Frame{Iteration: v.Iterations, Objective: objective}
	if last.Centers != nil {
		result.Centers = v.Centers
	}
	if last.Iteration < v.Iterations {
		kept = append(kept, result)
	} else {
		last.Objective = objective
	}
	v.Frames = kept
}

// Falls reports whether an objective fell by more than rounding, or may have since one value is not known.
func Falls(before, after float64) bool { return !(after >= before-1e-9*math.Abs(before)) }
