package checkpoint

import (
	"crypto/sha256"
	"encoding/binary"
	"hash/crc32"
	"math"

	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// blockValues is part of the format: a block has this many values' worth of rows, and one more.
const blockValues = 1 << 14

// Digest identifies the values and the weights, at either precision. Each block of rows gets two
// CRCs, which processors compute as fast as they read, and SHA-256 joins those.
func Digest(p *pool.Pool, m *rows.Matrix) []byte {
	step, castagnoli := 1+blockValues/m.D, crc32.MakeTable(crc32.Castagnoli)
	sums := make([]byte, 8*((m.N+step-1)/step))
	blocks, wide := make([][]byte, p.Size()), make([][]float64, p.Size())
	p.Ranges(m.N, step, func(w, lo, hi int) {
		if wide[w] == nil {
			wide[w] = make([]float64, m.D)
		}
		b := blocks[w][:0]
		for i := lo; i < hi; i++ {
			var index []int32
			var values []float64
			if m.IsSparse() {
				index, values = m.Entries(i)
			} else {
				values = m.Row(i, wide[w])
			}
			for _, c := range index {
				b = binary.LittleEndian.AppendUint32(b, uint32(c))
			}
			for _, v := range values {
				b = binary.LittleEndian.AppendUint64(b, math.Float64bits(v))
			}
			b = binary.LittleEndian.AppendUint64(b, math.Float64bits(m.Weight(i)))
		}
		binary.LittleEndian.PutUint64(sums[8*(lo/step):], uint64(crc32.Checksum(b, castagnoli))<<32|uint64(crc32.ChecksumIEEE(b)))
		blocks[w] = b
	})
	sum := sha256.Sum256(sums)
	return sum[:]
}
