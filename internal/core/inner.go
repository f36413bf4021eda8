// Package core holds what every public package shares: the caller's data, the checks of options, the
// common part of a model, and the envelope of its file.
package core

import (
	"slices"

	"github.com/kmeans/kmeans/internal/data/prepare"
)

// Inner lets a public type carry a value that our own packages can reach and its users cannot. The
// type embeds it through an alias that is not exported.
type Inner[T any] struct{ value T }

func (i *Inner[T]) inner() *T { return &i.value }

// Holder is a pointer to a type that embeds an Inner.
type Holder[T any] interface{ inner() *T }

// Inside returns the value that a public type carries.
func Inside[T any](outer Holder[T]) *T { return outer.inner() }

type hidden = Inner[Model]

// Accessors is an Inner with the methods that every public model of rows has.
type Accessors struct{ hidden }

// Width is the number of columns.
func (a *Accessors) Width() int { return a.value.Width }

// Columns returns the names of the columns, or nil where the data had none.
func (a *Accessors) Columns() []string { return slices.Clone(a.value.Columns) }

// Scale is the scaling that the model gives rows before it measures them.
func (a *Accessors) Scale() prepare.Scale { return a.value.Prepare.Scale() }

// FillsMissing reports whether the model gives a NaN the mean that its column had in the fit.
func (a *Accessors) FillsMissing() bool { return a.value.Prepare.Fills() }

// WithThreads returns a copy of a public model that uses at most n threads.
func WithThreads[M any, P interface {
	*M
	Holder[Model]
}](m P, n int) P {
	limited := P(new(*m))
	limited.inner().Threads = min(n, MaxThreads)
	return limited
}
