package distribute

import (
	"runtime/debug"
	"sync"
	"time"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/simd"
)

// Bounds keeps the labels, sums and bounds of the blocks that one process has seen in the latest fit,
// without their rows. A state measures how far the centers have moved since it last saw them, so it
// may miss passes or see one twice. The zero value keeps nothing.
type Bounds struct {
	mu          sync.Mutex
	limit, used int64
	fit         string
	states      map[boundsKey]*assign.State // nil while in use
	timer       *time.Timer
}

type boundsKey struct {
	block      string
	k, threads int
}

// boundsLife is how long the bounds outlast their last use. Nothing tells a worker that a fit is over.
const boundsLife = time.Minute

// Limit sets the most bytes to keep.
func (b *Bounds) Limit(bytes int64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.limit = bytes
}

// rowBytes is what the engine may keep of a block: a bound for each row and panel of centers, and
// the rows in int8.
func rowBytes(m *rows.Matrix, k int) int64 {
	return int64(m.N)*int64(4+4*(k/simd.Lanes)) + screen.RecordBytes(m.N, m.D, true)
}

// stateBytes estimates the most that a state holds: that, each row's label and own bounds, and each
// center's sums, copies and list of neighbors.
func stateBytes(m *rows.Matrix, k, words, threads int) int64 {
	return rowBytes(m, k) + 12*int64(m.N) + int64(k)*int64(8*words*threads+16*m.D+4*min(k, 1024))
}

// take returns a block's state, if there is one, and whether there is room for it. Blocks come round
// in turn, so evicting one for another would lose them all: the first to come stay.
func (b *Bounds) take(fit string, key boundsKey, size int64) (state *assign.State, keep bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.fit != fit {
		b.fit, b.used, b.states = fit, 0, map[boundsKey]*assign.State{}
	}
	if b.timer == nil {
		b.timer = time.AfterFunc(boundsLife, b.forget)
	}
	b.timer.Reset(boundsLife)
	state, keep = b.states[key]
	if !keep && b.used+size <= b.limit {
		b.used, keep = b.used+size, true
	}
	if keep {
		b.states[key] = nil
	}
	return state, keep
}

func (b *Bounds) put(fit string, key boundsKey, state *assign.State) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.fit == fit {
		b.states[key] = state
	}
}

func (b *Bounds) forget() {
	b.mu.Lock()
	b.fit, b.states = "", nil
	b.mu.Unlock()
	debug.FreeOSMemory()
}
