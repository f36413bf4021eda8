package view

import "testing"

func TestRecorder(t *testing.T) {
	var r Recorder
	center := []float64{0}
	for _, iterations := range []int{7, 1000} {
		for i := range iterations {
			center[0] = float64(i)
			r.Add(Frame{Iteration: i, Centers: [][]float64{center}})
		}
	}
	frames := r.Frames()
	if len(frames) != maxRecorded || frames[1].Centers[0][0] != 1 || frames[maxRecorded-1].Iteration != 999 {
		t.Errorf("it kept %v", frames)
	}
}
