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
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// A block is the length of its header in a word, the header, and from the next whole word the weights
// and the values as memory has them, so that a pass reads them in place.
const word = 8

type header struct {
	ID      string // a block that is packed again gets a new one, since its rows may come in another order
	First   place
	Width   int
	Single  bool
	Census  *accum.Census
	Problem *problem // in place of the rest
}

// Pack returns the block of some rows of a partition, of which the first has the given number. A bad
// row makes a block that reports it. The error is the pool's.
func Pack(p *pool.Pool, m *rows.Matrix, cosine bool, partition int, first int64) ([]byte, error) {
	m, census, err := prepare(p, m, cosine)
	if bad, ok := errors.AsType[*rows.ValueError](err); ok {
		return Refuse(partition, first+int64(bad.Row), cause(bad)), nil
	} else if err != nil {
		return nil, err
	}
	h := header{ID: rand.Text(), First: place{partition, first}, Width: m.D, Census: census}
	h.Single = m.Single() || m.Lazy == nil && !slices.ContainsFunc(m.F64, func(v float64) bool { return float64(float32(v)) != v })
	block := frame(&h, h.size())
	out := h.matrix(block[len(block)-h.size():])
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

func cause(bad *rows.ValueError) string {
	if bad.Column < 0 {
		return bad.Cause()
	}
	return fmt.Sprintf("at index %d, %s", bad.Column, bad.Cause())
}

// Label returns the nearest center of each row. Its errors name no row, whose number would mean nothing
// to the user.
func Label(p *pool.Pool, m *rows.Matrix, cosine bool, centers []float64) (labels []int32, err error) {
	if cosine {
		m, err = m.Unit(p)
	}
	if err == nil {
		labels = make([]int32, m.N)
		err = screen.PredictorFor(m, centers).Predict(p, m, labels)
	}
	if bad, ok := errors.AsType[*rows.ValueError](err); ok {
		return nil, fmt.Errorf("cannot label a row: %s", cause(bad))
	}
	return labels, err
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

// size is the bytes of the weights and values.
func (h *header) size() int {
	row := 8 * h.Width
	if h.Single {
		row /= 2
	}
	if h.Census.Weighted {
		row += 8
	}
	return row * int(h.Census.Rows)
}

func (h *header) matrix(body []byte) *rows.Matrix {
	m := &rows.Matrix{N: int(h.Census.Rows), D: h.Width}
	if h.Census.Weighted {
		m.Weights, body = view[float64](body, m.N), body[8*m.N:]
	}
	if h.Single {
		m.F32 = view[float32](body, m.N*m.D)
	} else {
		m.F64 = view[float64](body, m.N*m.D)
	}
	return m
}

func view[T rows.Float](data []byte, n int) []T {
	return unsafe.Slice((*T)(unsafe.Pointer(&data[0])), n)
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
	return h, h.matrix(block[bodyAt(size):]), nil
}
