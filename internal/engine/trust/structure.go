package trust

import (
	"github.com/kmeans/kmeans/internal/engine/search"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Structure is how rows compare with rows that have no clusters.
type Structure int

// The structures, in rising order.
const (
	None  Structure = iota // the clusters divide a continuum
	Weak                   // there are groups, but they overlap, or these clusters are not quite those groups
	Clear                  // the clusters are groups of their own
)

// String returns the word of the JSON field.
func (s Structure) String() string { return [...]string{"none", "weak", "clear"}[s] }

// MarshalText implements encoding.TextMarshaler.
func (s Structure) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// otherScales are the numbers of clusters at which to look before saying None, each about three times the
// last: five clusters do not show that the rows lie in a hundred heaps.
var otherScales = []int{2, 5, 15, 45, 120}

const (
	// leastProbed is the rows for each cluster below which no valley could be told from chance.
	leastProbed = 30
	// probedWork is the rows × columns × clusters up to which another scale is worth its time.
	probedWork = 1 << 23
)

// structure asks of numbers whether the rows thin out between the clusters, and of categories whether
// they go together. Either is enough.
func (s *sample) structure(p *pool.Pool) (Structure, error) {
	numbers, categories := splitColumns(s.dense)
	found, err := s.association(p, categories, len(numbers) > 0)
	if err != nil || found == Clear || len(numbers) == 0 {
		return found, err
	}
	t := newTerrain(s, numbers)
	valleys, err := t.survey(p, s.labels, s.k, oneLook)
	if found = max(found, valleys); err != nil || found != None {
		return found, err
	}
	for _, k := range otherScales {
		if k == s.k || s.N < leastProbed*k || int64(s.N)*int64(s.D)*int64(k) > probedWork {
			continue
		}
		other, err := fit(p, s.Space, k, search.Quick, 0)
		if err != nil {
			return None, err
		}
		if valleys, err := t.survey(p, other.Labels, len(other.Sizes), manyLooks); err != nil || valleys != None {
			return Weak, err
		}
	}
	return None, nil
}
