// Package lloyd is the one iteration loop: assign, repair empty clusters, update, stop.
package lloyd

// Loop is Lloyd's iteration over rows that may lie anywhere: a Run has them in one process, and package
// distribute on many machines.
//
// Invariant: unless it is abandoned, its last step is an assignment or an update that moved nothing.
// So the labels are those of the final centers, also when it stops early.
type Loop struct {
	Assign  func() error                   // labels the rows by the centers
	Update  func() (moved bool, err error) // sets the centers to the means
	Settled func() bool                    // whether the last update stayed within the tolerance

	// These are optional.
	Before  func(iteration int)
	After   func() (proceed bool)
	Stalled func(iteration int) bool
}

// Iterate makes the iterations from first to last, or fewer, and says why it stopped.
func (l *Loop) Iterate(first, last int) (Stop, error) {
	for iteration := first; iteration <= last; iteration++ {
		if l.Before != nil {
			l.Before(iteration)
		}
		if err := l.Assign(); err != nil {
			return Abandoned, err
		}
		moved, err := l.Update()
		if err != nil {
			return Abandoned, err
		}
		proceed := l.After == nil || l.After()
		switch {
		case !moved:
			return Converged, nil
		case !proceed:
			return Abandoned, nil
		case l.Settled():
			return Tolerance, l.Assign()
		case l.Stalled != nil && l.Stalled(iteration):
			return Converged, l.Assign()
		}
	}
	return MaxIter, l.Assign()
}
