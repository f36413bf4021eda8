package report

import (
	"encoding/json"
	"slices"

	"github.com/kmeans/kmeans/internal/sys/memory"
)

const (
	// A row lists its largest memberships, down to those that would show as 1%.
	maxMemberships  = 3
	leastMembership = 0.005
	// membershipRows are asked for at a time, so that rows × k values are never held.
	membershipRows = 256
)

// facts is what the page says of a row beside its values.
type facts struct {
	Class       string          `json:"class,omitempty"`
	Kilometers  json.RawMessage `json:"km,omitempty"`
	Memberships numbers         `json:"in,omitempty"` // pairs of a cluster and the row's membership in it
}

// factsOf returns the facts of each listed row, as JSON.
func (b *builder) factsOf(list []int) (out [][]byte, err error) {
	for part := range slices.Chunk(list, membershipRows) {
		var memberships [][]float64
		if b.Memberships != nil {
			if memberships, err = b.Memberships(part); err != nil {
				return nil, err
			}
		}
		for p, i := range part {
			var f facts
			if b.Truth != nil && ofRow(b.Truth.Labels, i) >= 0 {
				f.Class = clip(b.Truth.Classes[b.Truth.Labels[i]], nameLength)
			}
			if b.Kilometers != nil {
				f.Kilometers = appendNumber(nil, ofRow(b.Kilometers, i), 4)
			}
			if memberships != nil {
				f.Memberships = largest(memberships[p])
			}
			text, _ := json.Marshal(f) // its fields cannot fail
			out = append(out, text)
		}
	}
	return out, nil
}

func largest(memberships []float64) (pairs numbers) {
	var top []candidate
	for c, share := range memberships {
		if share >= leastMembership {
			top = keepLowest(top, maxMemberships, candidate{c, -share})
		}
	}
	for _, e := range top {
		pairs.add(float64(e.row), -1)
		pairs.add(-e.distance, 3)
	}
	return pairs
}

// reaches gives each cluster the mean and the longest way from its rows to its center.
func (b *builder) reaches() {
	if b.page.Places = b.Kilometers != nil; !b.page.Places {
		return
	}
	sums, weights, longest := make([]float64, b.K), make([]float64, b.K), make([]float64, b.K)
	for i, c := range b.Labels {
		memory.Pace(i)
		if w := b.weight(int32(i)); c >= 0 && w > 0 {
			sums[c] += w * b.Kilometers[i]
			weights[c] += w
			longest[c] = max(longest[c], b.Kilometers[i])
		}
	}
	for c, weight := range weights {
		if weight > 0 {
			b.page.Clusters[c].Reach.add(sums[c]/weight, 4)
			b.page.Clusters[c].Reach.add(longest[c], 4)
		}
	}
}
