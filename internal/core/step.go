package core

// Step is what our own packages can learn from the progress of a fit, beyond what its users can.
type Step struct {
	// Iteration is the run's own count, which is the result's when it ends. A fit may have several runs.
	Iteration int
	Fresh     bool // it is the first that is heard of this run
	Gain      bool // it comes from the search after a run's iterations
	Values    int  // that the inertia reads
	// Start returns the run's first centers in the input's units, or nil where they were not kept.
	Start func() [][]float64
}
