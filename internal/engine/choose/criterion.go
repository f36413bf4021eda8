package choose

import "github.com/kmeans/kmeans/internal/words"

// Criterion is a way to compare clusterings with different numbers of clusters.
type Criterion int

// The criteria.
const (
	Auto Criterion = iota
	BIC
	AIC
	MDL
	CH
	Silhouette
	CCC
	Stability
)

var criteria = words.Enum[Criterion]{What: "criterion", Names: []string{"auto", "bic", "aic", "mdl", "ch", "silhouette", "ccc", "stability"}}

// String returns the word of the command's flag.
func (c Criterion) String() string { return criteria.String(c) }

// MarshalText implements encoding.TextMarshaler.
func (c Criterion) MarshalText() ([]byte, error) { return criteria.Marshal(c) }

// UnmarshalText implements encoding.TextUnmarshaler.
func (c *Criterion) UnmarshalText(text []byte) error { return criteria.Unmarshal(c, text) }
