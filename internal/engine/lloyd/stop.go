package lloyd

import "github.com/kmeans/kmeans/internal/words"

// Stop says why a run ended.
type Stop int

// The reasons to stop. Users never see Abandoned.
const (
	Converged Stop = iota
	Tolerance
	MaxIter
	Abandoned
	Approximate // the centers need not be the means of their labels
)

var stops = words.Enum[Stop]{What: "stop", Names: []string{"converged", "tolerance", "max-iter", "", "approximate"}}

// String returns the word that the command prints.
func (s Stop) String() string { return stops.String(s) }

// MarshalText implements encoding.TextMarshaler.
func (s Stop) MarshalText() ([]byte, error) { return stops.Marshal(s) }

// UnmarshalText implements encoding.TextUnmarshaler.
func (s *Stop) UnmarshalText(text []byte) error { return stops.Unmarshal(s, text) }
