package bridge

import "github.com/kmeans/kmeans/internal/envelope"

// NewModel returns the *kmeans.Model of Euclidean centers in the prepared space, which must not
// change. The root package sets it.
var NewModel func(header envelope.Header, centers []float64, width int) any
