package search

import (
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/lloyd"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/sys/checkpoint"
	"github.com/kmeans/kmeans/internal/words"
)

// Options are the settings of a fit.
//
// Invariant: Algorithm, Progress, Drafting and Node never change the result.
type Options struct {
	lloyd.Options
	Start    []float64 // nil to make one
	Given    []float64 // or else the first centers of every start, whose clusters keep their numbers
	Renumber bool      // although there is a Start
	Init     seed.Init
	Seed     uint64
	Effort   Effort
	Restarts int // 0 for the effort's own
	Prune    Prune
	Balance  bool                                                // make the clusters' weights even
	Sample   int                                                 // rows to train on, or 0 for all
	Progress func(*lloyd.Run)                                    // optional
	Drafting func(space *assign.Space, centers func() []float64) // Progress for the rounds of a draft
	Node     *checkpoint.Node                                    // where the state is kept, with Marks; optional
}

// In returns the settings for a part of the work that keeps its state below theirs.
func (o Options) In(name string, number ...int) Options {
	o.Node = o.Node.In(name, number...)
	return o
}

// Effort is how hard to look for a low inertia.
type Effort int

// The efforts.
const (
	EffortAuto Effort = iota
	Quick
	Normal
	Thorough
	Draft
)

// AsksForSearch reports whether an effort asks for a search after the first descent, even from a given
// start. As a method it would be public, through the alias in package kmeans.
func AsksForSearch(e Effort) bool { return e == Normal || e == Thorough }

var efforts = words.Enum[Effort]{What: "effort", Names: []string{"auto", "quick", "normal", "thorough", "draft"}}

// String returns the word of the command's flag.
func (e Effort) String() string { return efforts.String(e) }

// MarshalText implements encoding.TextMarshaler.
func (e Effort) MarshalText() ([]byte, error) { return efforts.Marshal(e) }

// UnmarshalText implements encoding.TextUnmarshaler.
func (e *Effort) UnmarshalText(text []byte) error { return efforts.Unmarshal(e, text) }

// Prune is a way to give up a restart early.
type Prune int

// The ways to prune.
const (
	PruneAuto Prune = iota
	None
	Bound
	Race
)

var prunes = words.Enum[Prune]{What: "way to prune", Names: []string{"auto", "none", "bound", "race"}}

// String returns the word of the command's flag.
func (p Prune) String() string { return prunes.String(p) }

// MarshalText implements encoding.TextMarshaler.
func (p Prune) MarshalText() ([]byte, error) { return prunes.Marshal(p) }

// UnmarshalText implements encoding.TextUnmarshaler.
func (p *Prune) UnmarshalText(text []byte) error { return prunes.Unmarshal(p, text) }
