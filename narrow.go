package kmeans

import (
	"errors"
	"fmt"

	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/rows"
)

// Float16 is [Dense] for the bits of IEEE half-precision numbers. As with [BFloat16], [Int8] and [Uint8],
// the rows stay narrow in memory, and every result is that of the same values in float64.
func Float16(bits []uint16, width int) Data { return narrow(rows.PartOf(rows.Float16, bits), width) }

// BFloat16 is [Dense] for the upper 16 bits of float32 numbers.
func BFloat16(bits []uint16, width int) Data { return narrow(rows.PartOf(rows.BFloat16, bits), width) }

// Int8 is [Dense] for signed bytes.
func Int8(values []int8, width int) Data { return narrow(rows.PartOf(rows.Int8, values), width) }

// Uint8 is [Dense] for bytes.
func Uint8(values []uint8, width int) Data { return narrow(rows.PartOf(rows.Uint8, values), width) }

func narrow(part rows.Part, width int) Data {
	if n := len(part.Bytes) / part.Type.Size; width < 1 || n%width != 0 {
		return Data(core.Failed(fmt.Errorf("%d values do not make whole rows of %d columns", n, width)))
	}
	return Data(core.Wrap(*rows.Join(width, part)))
}

// Concat returns the rows of the parts, one after the other, without copying them. The parts need one
// width, may differ in type, and cannot be sparse or spooled. The names of the columns are those of the
// first part. If some parts have weights, the rows of the others weigh 1.
func Concat(parts ...Data) Data {
	if len(parts) == 0 {
		return Data{}
	}
	var values []rows.Part
	width, weighted := 0, false
	for at, part := range parts {
		m, err := core.Data(part).TakingSparse().TakingPaged().Rows()
		if width == 0 && m.N > 0 {
			width = m.D
		}
		switch {
		case err != nil:
		case m.IsSparse() || m.Store != nil:
			err = errors.New("sparse or spooled rows cannot be joined")
		case m.N > 0 && m.D != width:
			err = &WidthError{What: "row", Got: m.D, Want: width}
		case m.Weights != nil && len(m.Weights) != m.N:
			err = m.CheckWeights()
		}
		if err != nil {
			return Data(core.Failed(fmt.Errorf("part %d: %w", at, err)))
		}
		values, weighted = append(values, m.Parts()...), weighted || m.Weights != nil
	}
	joined := rows.Join(width, values...)
	for at := 0; at < len(parts) && weighted; at++ {
		m := core.Data(parts[at]).Unchecked()
		for i := range m.N {
			joined.Weights = append(joined.Weights, m.Weight(i))
		}
	}
	return Data(core.Wrap(*joined).WithColumns(core.Data(parts[0]).Columns()))
}
