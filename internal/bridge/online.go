package bridge

// Package minibatch sets these, so that Python can hold an Online between batches without turning
// its centers into text. The state is the "online" of its model file.
var (
	// OnlineState returns all of a *minibatch.Online that does not scale its rows, but its centers.
	OnlineState func(online any) ([]byte, error)
	// ResumeOnline returns the *minibatch.Online of that state. It keeps and changes the centers.
	ResumeOnline func(state []byte, centers []float64, width int) (any, error)
)
