package bridge

import (
	"github.com/kmeans/kmeans/internal/envelope"
	"github.com/kmeans/kmeans/internal/rows"
)

// NewModel returns the *kmeans.Model of Euclidean centers in the prepared space, which must not
// change. The root package sets it.
var NewModel func(header envelope.Header, centers rows.Points) any

// Centers returns the centers of a *kmeans.Model in the input's units, which must not be changed. Those
// of a fit of wide sparse rows stay packed. The root package sets it.
var Centers func(model any) rows.Points
