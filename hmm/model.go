package hmm

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"unicode/utf8"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/sys/pool"
	"github.com/kmeans/kmeans/modelbased"
)

const kind = "hmm"

type hidden = core.Inner[core.Model] //nolint:unused // core.Inside reaches it

// Model is a hidden Markov model for each cluster. It comes from [Fit], or from JSON. It is safe for
// concurrent use.
type Model struct {
	hidden  //nolint:unused // core.Inside reaches it
	symbols []string
	numbers map[string]int32
	chains  []*chain
}

// Chain is the probabilities of one hidden Markov model. Start and each row add up to 1.
type Chain struct {
	Start       []float64   `json:"start"`       // of each state, at the first symbol
	Transitions [][]float64 `json:"transitions"` // from each state to each
	Emissions   [][]float64 `json:"emissions"`   // in each state, of each of Model.Symbols
}

// K is the number of clusters.
func (m *Model) K() int { return len(m.chains) }

// Symbols returns those that the fit saw.
func (m *Model) Symbols() []string { return slices.Clone(m.symbols) }

// Chains returns a copy of each cluster's model.
func (m *Model) Chains() []Chain {
	out := make([]Chain, m.K())
	for i, c := range m.chains {
		n := len(c.start)
		out[i] = Chain{slices.Clone(c.start), slices.Collect(slices.Chunk(slices.Clone(c.move), n)), make([][]float64, n)}
		for at, p := range c.emit {
			out[i].Emissions[at%n] = append(out[i].Emissions[at%n], p)
		}
	}
	return out
}

// WithThreads returns the same model, using at most n threads in each call. The default, or 0, is all cores.
func (m *Model) WithThreads(n int) *Model { return core.WithThreads(m, n) }

// Predict returns for each sequence the cluster under whose model it is likeliest. A symbol that the
// fit did not see counts as a step whose symbol is missing. A sequence with no known symbol gets -1.
func (m *Model) Predict(ctx context.Context, sequences [][]string) ([]int32, error) {
	items, places := m.encode(sequences)
	labels, err := modelbased.New(family{}, m.chains).WithThreads(core.Inside(m).Threads).Predict(ctx, items)
	if err != nil {
		return nil, err
	}
	return spread(labels, places, len(sequences)), nil
}

// LogLikelihoods returns the natural logarithm of each sequence's probability under each cluster's model.
func (m *Model) LogLikelihoods(ctx context.Context, sequences [][]string) ([][]float64, error) {
	if m.K() == 0 {
		return nil, core.ErrEmpty
	}
	items, places := m.encode(sequences)
	scores := slices.Collect(slices.Chunk(make([]float64, len(sequences)*m.K()), m.K()))
	p := pool.New(ctx, core.Inside(m).Threads)
	defer p.Close()
	p.Each(len(items), func(_, i int) {
		for c, chain := range m.chains {
			scores[places[i]][c] = family{}.Score(chain, items[i])
		}
	})
	if err := p.Err(); err != nil {
		return nil, err
	}
	return scores, nil
}

// number numbers the symbols.
func (m *Model) number() error {
	m.numbers = make(map[string]int32, len(m.symbols))
	for i, symbol := range m.symbols {
		if _, twice := m.numbers[symbol]; twice {
			return fmt.Errorf("the symbol %q is listed twice", symbol)
		}
		if !utf8.ValidString(symbol) {
			return fmt.Errorf("the symbol %q is not UTF-8, so a model file could not hold it", symbol)
		}
		m.numbers[symbol] = int32(i)
	}
	return nil
}

// encode returns, as numbers, the sequences that have a known symbol, and their places.
func (m *Model) encode(sequences [][]string) (items [][]int32, places []int32) {
	for i, sequence := range sequences {
		item, useful := make([]int32, len(sequence)), false
		for t, symbol := range sequence {
			number, known := m.numbers[symbol]
			item[t], useful = number, useful || known
			if !known {
				item[t] = unknown
			}
		}
		if useful {
			items, places = append(items, item), append(places, int32(i))
		}
	}
	return items, places
}

type params struct {
	Symbols   []string `json:"symbols"`
	Chains    []Chain  `json:"chains"`
	Separator string   `json:"separator,omitempty"`
}

// MarshalJSON writes the model file.
func (m Model) MarshalJSON() ([]byte, error) {
	if m.K() == 0 {
		return nil, core.ErrEmpty
	}
	return core.Inside(&m).Encode(params{m.symbols, m.Chains(), core.Inside(&m).Separator})
}

// UnmarshalJSON reads a model file. It refuses one of another kind.
func (m *Model) UnmarshalJSON(data []byte) error {
	var p params
	header, err := core.Decode(data, kind, &p)
	if err != nil {
		return err
	}
	if len(p.Chains) == 0 {
		return errors.New("damaged model file: it has no chains")
	}
	loaded := Model{symbols: p.Symbols}
	header.Separator = p.Separator
	*core.Inside(&loaded) = header
	if err := loaded.number(); err != nil {
		return core.Damaged(err)
	}
	for i, saved := range p.Chains {
		n := len(saved.Start)
		if !stochastic([][]float64{saved.Start}, 1, n) || !stochastic(saved.Transitions, n, n) || !stochastic(saved.Emissions, n, len(p.Symbols)) {
			return fmt.Errorf("damaged model file: chain %d lacks probabilities that add up to 1 for its %d states and %d symbols", i, n, len(p.Symbols))
		}
		c := &chain{saved.Start, slices.Concat(saved.Transitions...), make([]float64, n*len(p.Symbols))}
		for at := range c.emit {
			c.emit[at] = saved.Emissions[at%n][at/n]
		}
		for _, part := range c.parts() {
			for at, chance := range part {
				part[at] = max(chance, leastChance)
			}
		}
		loaded.chains = append(loaded.chains, c)
	}
	*m = loaded
	return nil
}

// stochastic reports whether there are n rows of width probabilities that add up to 1.
func stochastic(table [][]float64, n, width int) bool {
	return len(table) == n && width > 0 && !slices.ContainsFunc(table, func(row []float64) bool {
		return len(row) != width || floats.Min(row) < 0 || math.Abs(floats.Sum(row)-1) > 1e-6
	})
}
