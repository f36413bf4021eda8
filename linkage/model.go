package linkage

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

const kind = "linkage"

// accessors gives a model the methods that [kmeans.Model] describes.
type accessors = core.Accessors

// Model is the pieces, their tree and one cut of it. It comes from [Fit], or from JSON. It is safe
// for concurrent use.
//
// Its methods Width, Columns, Scale and FillsMissing are those of [kmeans.Model].
type Model struct {
	accessors
	saved     params
	clusters  []int32 // of each piece
	predictor *screen.Predictor
}

type params struct {
	K       int         `json:"k"`
	Centers [][]float64 `json:"centers"` // of the pieces, in the prepared space
	Weights []float64   `json:"weights"`
	Links   []link      `json:"links"` // in the order in which they join; the last K-1 are cut

	// Under the cosine, centers have length 1, and the gaps of the links are between rows at that length.
	Distance kmeans.Distance `json:"distance,omitempty"`
}

// Merge joins two nodes of a tree, as a row of SciPy's linkage matrix does: of n leaves, the nodes
// below n are the leaves, and merge i makes node n+i.
type Merge struct {
	Left, Right int
	Gap         float64 // the least distance between their rows, after scaling: the Euclidean one, or 1 less the cosine
}

// K is the number of clusters.
func (m *Model) K() int { return m.saved.K }

// Distance is how the model measures.
func (m *Model) Distance() kmeans.Distance { return m.saved.Distance }

func (m *Model) cosine() bool { return m.saved.Distance == kmeans.DistanceCosine }

// Pieces is the number of pieces, which is the most clusters that a cut can have.
func (m *Model) Pieces() int { return len(m.clusters) }

// WithThreads returns the same model, using at most n threads in each call. The default, or 0, is all cores.
func (m *Model) WithThreads(n int) *Model { return core.WithThreads(m, n) }

// Predict returns for each row the cluster of the piece with the nearest center.
func (m *Model) Predict(ctx context.Context, data kmeans.Data) ([]int32, error) {
	return core.Inside(m).Predict(ctx, core.Data(data), func(p *pool.Pool, x *rows.Matrix, labels []int32) error {
		x, err := core.Directed(p, x, m.cosine())
		if err != nil {
			return err
		}
		err = m.predictor.Predict(p, x, labels)
		for i, piece := range labels {
			labels[i] = m.clusters[piece]
		}
		return err
	})
}

// Cut returns the model that has the same tree, cut into k clusters.
func (m *Model) Cut(k int) (*Model, error) {
	switch {
	case m.Pieces() == 0:
		return nil, core.ErrEmpty
	case k < 1 || k > m.Pieces():
		return nil, core.BadOptions("k is %d, want 1 to the tree's %d pieces", k, m.Pieces())
	}
	other := *m
	other.cut(k)
	return &other, nil
}

func (m *Model) cut(k int) {
	n := len(m.saved.Centers)
	sets := newForest(n)
	for _, l := range m.saved.Links[:n-k] {
		sets.join(l)
	}
	m.saved.K, m.clusters = k, make([]int32, n)
	for i := range n {
		m.clusters[i] = int32(sets.root(i))
	}
	core.Renumber(m.clusters, core.Order(m.clusters, m.saved.Weights, n), n)
}

// Tree returns the merges that join the pieces. A cut into k clusters undoes the last k-1. Their
// gaps rise, except that a very light branch joins sooner: one under Options.MinShare first of all,
// and one under an eighth of a mean piece as if its gap were less in proportion.
func (m *Model) Tree() []Merge { return m.merges(m.saved.Links, m.Pieces()) }

// ClusterTree returns the top of the tree: the merges that would join the clusters, as its leaves.
func (m *Model) ClusterTree() []Merge {
	top := slices.Clone(m.saved.Links[m.Pieces()-m.K():])
	for i, l := range top {
		top[i].A, top[i].B = int(m.clusters[l.A]), int(m.clusters[l.B])
	}
	return m.merges(top, m.K())
}

func (m *Model) merges(links []link, leaves int) []Merge {
	sets, nodes, tree := newForest(leaves), newForest(leaves), make([]Merge, len(links))
	for i, l := range links {
		a, b := sets.join(l)
		tree[i] = Merge{min(nodes[a], nodes[b]), max(nodes[a], nodes[b]), l.Gap}
		if m.cosine() {
			tree[i].Gap *= l.Gap / 2
		}
		nodes[a] = leaves + i
	}
	return tree
}

// MarshalJSON writes the model file, with the whole tree.
func (m Model) MarshalJSON() ([]byte, error) {
	if m.Pieces() == 0 {
		return nil, core.ErrEmpty
	}
	return core.Inside(&m).Encode(m.saved)
}

// UnmarshalJSON reads a model file. It refuses one of another kind.
func (m *Model) UnmarshalJSON(data []byte) error {
	var p params
	header, err := core.Decode(data, kind, &p)
	if err != nil {
		return err
	}
	if err := cmp.Or(header.Measure("center", p.Centers), p.check(), core.CheckDirections("linkage", p.Distance, header.SkipZeros)); err != nil {
		return core.Damaged(err)
	}
	*m = Model{saved: p, predictor: screen.NewPredictor(slices.Concat(p.Centers...), header.Width)}
	header.Settings = map[string]any{"distance": p.Distance}
	*core.Inside(m) = header
	m.cut(p.K)
	return nil
}

func (p *params) check() error {
	n := len(p.Centers)
	if len(p.Weights) != n || len(p.Links) != n-1 || p.K < 1 || p.K > n {
		return fmt.Errorf("%d centers do not go with %d weights, %d links and k %d", n, len(p.Weights), len(p.Links), p.K)
	}
	if slices.Min(p.Weights) <= 0 {
		return errors.New("a piece has no weight")
	}
	sets := newForest(n)
	for i, l := range p.Links {
		if min(l.A, l.B) < 0 || max(l.A, l.B) >= n || l.Gap < 0 || sets.root(l.A) == sets.root(l.B) {
			return fmt.Errorf("link %d does not join two branches of the tree", i)
		}
		sets.join(l)
	}
	return nil
}
