package assign

import (
	"sync"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/accum"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Space is valid rows and all that is prepared from them once. Runs on it may go side by side.
//
// Invariant: the rows never change, and the copies and the tree that runs share are each made once.
type Space struct {
	*rows.Matrix
	Frame  *screen.Frame
	Layout *accum.Layout
	Spare  int64 // bytes that a run may use

	span simd.Span

	recording sync.Mutex
	copies    map[bool]screen.Records
	recorded  int64 // bytes

	treeOnce sync.Once
	tree     *tree
}

// NewSpace checks the values of m, whose weights must be valid.
func NewSpace(p *pool.Pool, m *rows.Matrix) (*Space, error) {
	span, err := m.Span(p)
	if err != nil {
		return nil, err
	}
	s := &Space{Matrix: m, span: span, Frame: screen.NewFrame(m, span.Top), Layout: accum.NewLayout(m, span)}
	s.Within(m.Store.Limit())
	return s, nil
}

// Part returns the space of a matrix whose rows are all rows of s.
func (s *Space) Part(m *rows.Matrix) *Space {
	return &Space{Matrix: m, span: s.span, Frame: s.Frame, Layout: accum.NewLayout(m, s.span), Spare: s.Spare}
}

// allowance is how far what the engine chooses to keep may exceed the size of the rows.
const allowance = 160 << 20

// budget is the memory that the engine may spend of its own accord.
func (s *Space) budget() int64 {
	own := s.Bytes() + allowance - 12*int64(s.N)
	if s.Store != nil { // it is spent on files
		return own
	}
	return min(s.Spare/2, own)
}

// keptFloat32 is the size of the copy in float32 that Records has made, if any.
func (s *Space) keptFloat32() int64 {
	s.recording.Lock()
	defer s.recording.Unlock()
	if _, done := s.copies[false]; done {
		return screen.RecordBytes(s.N, s.D, false)
	}
	return 0
}

// Records returns the rows in int8 or float32, or none unless they fit beside so many other bytes.
func (s *Space) Records(p *pool.Pool, int8s bool, beside int64) screen.Records {
	s.recording.Lock()
	defer s.recording.Unlock()
	records, done := s.copies[int8s]
	if bytes := screen.RecordBytes(s.N, s.D, int8s); !done && !s.IsSparse() && s.recorded+bytes+beside <= s.budget() {
		if s.copies == nil {
			s.copies = map[bool]screen.Records{}
		}
		records = screen.NewRecords(p, s.Frame, s.Matrix, int8s)
		s.copies[int8s], s.recorded = records, s.recorded+bytes
	}
	return records
}

// Within has runs keep to a limit on memory in place of the system's.
func (s *Space) Within(limit int64) { s.Spare = limit - s.Bytes() - 4*int64(s.N) }
