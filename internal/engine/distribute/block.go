package distribute

import (
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"unsafe"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/accum"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// A block is the length of its header in a word, the header, and from the next whole word the weights
// and the values as memory has them, so that a pass reads them in place. The values of sparse rows are
// followed by their columns and by where each row ends, in int32.
const word = 8

type header struct {
	ID      string // a block that is packed again gets a new one, since its rows may come in another order
	First   place
	Width   int
	Single  bool
	Fill    fill
	Census  *accum.Census
	Problem *problem // in place of the rest
}

// Pack returns the block of some rows of a partition, of which the first has the given number. A bad
// row makes a block that reports it. The error is the pool's.
func Pack(p *pool.Pool, m *rows.Matrix, cosine bool, partition int, first int64) ([]byte, error) {
	m, census, err := prepare(p, m, cosine)
	if bad, ok := errors.AsType[*rows.ValueError](err); ok {
		return Refuse(partition, first+int64(bad.Row), Cause(bad)), nil
	} else if err != nil {
		return nil, err
	}
	h := header{ID: rand.Text(), First: place{partition, first}, Width: m.D, Fill: fillOf(m), Census: census}
	if h.sparse() {
		return packSparse(&h, m), nil
	}
	h.Single = m.Single() || m.Lazy == nil && !slices.ContainsFunc(m.F64, func(v float64) bool { return float64(float32(v)) != v })
	block := frame(&h, h.size())
	out, _ := h.matrix(block[len(block)-h.size():]) // only sparse rows can be wrong
	copy(out.Weights, m.Weights)
	buf := make([]float64, m.D)
	for i := range m.N {
		row := m.Row(i, buf)
		if h.Single {
			for j, v := range row {
				out.F32[i*m.D+j] = float32(v)
			}
		} else {
			copy(out.F64[i*m.D:], row)
		}
	}
	return block, nil
}

func packSparse(h *header, m *rows.Matrix) []byte {
	e, block := entriesOf(m), frame(h, h.size())
	body := block[len(block)-h.size():]
	copy(take[float64](&body, len(m.Weights)), m.Weights)
	copy(take[float64](&body, len(e.values)), e.values)
	copy(take[int32](&body, len(e.index)), e.index)
	ends := take[int32](&body, m.N)
	for i, end := range e.ends {
		ends[i] = int32(end)
	}
	return block
}

// Refuse returns a block that ends the fit with an error about one row.
func Refuse(partition int, row int64, cause string) []byte {
	return frame(&header{Problem: &problem{place{partition, row}, cause}}, 0)
}

// prepare checks the rows, and returns them as the engine takes them.
func prepare(p *pool.Pool, m *rows.Matrix, cosine bool) (_ *rows.Matrix, _ *accum.Census, err error) {
	if err := m.CheckWeights(); errors.As(err, new(*rows.ValueError)) { // those of one block may all be zero
		return nil, nil, err
	}
	if cosine {
		if m, err = m.Unit(p); err != nil {
			return nil, nil, err
		}
	}
	span, err := m.Span(p)
	return m, accum.NewCensus(m, span), err
}

// Cause words a bad value without its row.
func Cause(bad *rows.ValueError) string {
	if bad.Column < 0 {
		return bad.Cause()
	}
	return fmt.Sprintf("at index %d, %s", bad.Column, bad.Cause())
}

// frame returns a block with so many bytes after its header.
func frame(h *header, size int) []byte {
	text := encode(h)
	block := make([]byte, bodyAt(len(text))+size)
	binary.LittleEndian.PutUint64(block, uint64(len(text)))
	copy(block[word:], text)
	return block
}

func bodyAt(headerSize int) int { return word + (headerSize+word-1)/word*word }

func (h *header) sparse() bool { return h.Fill.sparse(h.Census.Rows, h.Width) }

// size is the bytes of the weights and values.
func (h *header) size() int {
	n, weights := int(h.Census.Rows), 0
	if h.Census.Weighted {
		weights = 8 * n
	}
	switch {
	case h.sparse():
		return weights + 12*int(h.Fill.Nonzero) + 4*n
	case h.Single:
		return weights + 4*n*h.Width
	}
	return weights + 8*n*h.Width
}

func (h *header) matrix(body []byte) (*rows.Matrix, error) {
	m := &rows.Matrix{N: int(h.Census.Rows), D: h.Width}
	if h.Census.Weighted {
		m.Weights = take[float64](&body, m.N)
	}
	switch {
	case h.sparse():
		var e entries
		e.values = take[float64](&body, int(h.Fill.Nonzero))
		e.index = take[int32](&body, len(e.values))
		for _, end := range take[int32](&body, m.N) {
			e.ends = append(e.ends, int(end))
		}
		return e.matrix(m.D, m.Weights)
	case h.Single:
		m.F32 = take[float32](&body, m.N*m.D)
	default:
		m.F64 = take[float64](&body, m.N*m.D)
	}
	return m, nil
}

// take returns a view of the first n values of data, and moves past them.
func take[T rows.Float | int32](data *[]byte, n int) []T {
	values := unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(*data))), n)
	*data = (*data)[n*int(unsafe.Sizeof(T(0))):]
	return values
}

var errBlock = errors.New("a cached block is damaged")

// unpack returns a view of a block's rows, or none with a problem.
func unpack(block []byte) (*header, *rows.Matrix, error) {
	if len(block) < word || binary.LittleEndian.Uint64(block) > uint64(len(block)-word) {
		return nil, nil, errBlock
	}
	if uintptr(unsafe.Pointer(&block[0]))%word != 0 {
		block = slices.Clone(block)
	}
	h, size := new(header), int(binary.LittleEndian.Uint64(block))
	if err := decode(block[word:word+size], h); err != nil || h.Problem != nil {
		return h, nil, err
	}
	if h.Census == nil || len(block) != bodyAt(size)+h.size() {
		return nil, nil, errBlock
	}
	m, err := h.matrix(block[bodyAt(size):])
	if err != nil {
		return nil, nil, errBlock
	}
	return h, m, nil
}
