// Package seed makes starting centers. A start depends on the rows and the random stream alone,
// on any machine: every draw and decision comes from reference distances summed in a fixed order.
package seed

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"

	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/sys/pool"
	"github.com/kmeans/kmeans/internal/words"
)

// Init is a way to make a start.
type Init int

// The starts.
const (
	PlusPlus Init = iota
	Random
	Furthest
	Refine
	Perturb
	Parallel
)

var inits = words.Enum[Init]{What: "init", Names: []string{"kmeans++", "random", "furthest", "refine", "perturb", "parallel"}}

// String returns the word of the command's flag.
func (i Init) String() string { return inits.String(i) }

// MarshalText implements encoding.TextMarshaler.
func (i Init) MarshalText() ([]byte, error) { return inits.Marshal(i) }

// UnmarshalText implements encoding.TextUnmarshaler.
func (i *Init) UnmarshalText(text []byte) error { return inits.Unmarshal(i, text) }

// Stream returns the n-th random stream of a seed.
func Stream(seed uint64, n int) *rand.Rand { return rand.New(Source(seed, n)) }

// Source is the generator of a Stream, which can be saved.
func Source(seed uint64, n int) *rand.ChaCha8 {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], seed)
	binary.LittleEndian.PutUint64(key[8:], uint64(n))
	return rand.NewChaCha8(key)
}

// A start is made from this many rows for each center, and no fewer than leastSample. More rows
// would cost more than the iterations that follow, and gain next to nothing.
const (
	rowsPerCenter = 16
	leastSample   = 1024
)

func sampleSize(k int) int { return max(leastSample, rowsPerCenter*k) }

// Start returns k centers. Where it runs out of distinct rows it repeats a center, and leaves the
// rest to the repair of empty clusters. The result means nothing once the pool is canceled.
func Start(space *assign.Space, p *pool.Pool, k int, init Init, rng *rand.Rand) []float64 {
	switch size := sampleSize(k); init {
	case PlusPlus, Parallel:
		space = Summary(space, p, nil, size, rng)
	case Random, Refine, Perturb:
		space = Sample(space, size, rng)
	}
	centers := [...]func(*assign.Space, *pool.Pool, int, *rand.Rand) []float64{
		PlusPlus: plusPlus, Random: random, Furthest: furthest, Refine: refine, Perturb: perturb, Parallel: parallel,
	}[init](space, p, k, rng)
	return Fill(centers, k, space.D)
}

// Fill repeats the first center until there are k.
func Fill(centers []float64, k, d int) []float64 {
	centers = append(centers, make([]float64, max(0, d-len(centers)))...)
	for len(centers) < k*d {
		centers = append(centers, centers[:d]...)
	}
	return centers
}

// appendRow adds row i to a list of centers.
func appendRow(centers []float64, space *assign.Space, i int32) []float64 {
	centers = slices.Grow(centers, space.D)
	return append(centers, space.Row(int(i), centers[len(centers):][:space.D])...)
}
