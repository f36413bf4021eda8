// Package array reads the binary formats that are a plain matrix: .npy, safetensors, IDX, fvecs, bvecs and ivecs.
package array

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"unsafe"

	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/table/source"
)

// array describes a matrix of one binary type in a file.
type array struct {
	kind    byte // 'f', 'i' or 'u'
	size    int  // bytes in a value
	big     bool // big-endian
	brain   bool // bfloat16, not float16
	n, d    int64
	offset  int64
	end     int64 // of the values, where the file goes on after them
	prefix  int   // bytes before each row, which hold d
	columns bool  // stored column after column
}

// setShape makes rows of the first axis and columns of all the others.
func (a *array) setShape(shape []int64) error {
	if len(shape) == 0 {
		return errors.New("nothing to cluster: the array is a single value")
	}
	a.n, a.d = shape[0], 1
	for _, n := range shape[1:] {
		if err := source.CheckColumns(n); err != nil {
			return err
		}
		a.d *= n
		if err := source.CheckColumns(a.d); err != nil {
			return err
		}
	}
	if a.n == 0 || a.d == 0 {
		return fmt.Errorf("%w: the array has %d rows of %d columns", source.ErrNoValues, a.n, a.d)
	}
	return nil
}

func (a *array) open(ctx context.Context, f *source.Opened) (*source.Source, error) {
	in := f.In
	rowBytes := int64(a.prefix) + a.d*int64(a.size)
	end := cmp.Or(a.end, in.Size)
	switch held := (end - a.offset) / rowBytes; {
	case held < a.n:
		return nil, fmt.Errorf("the header promises %d rows of %d columns, but the file holds only %d, so it is truncated", a.n, a.d, held)
	case end > a.offset+a.n*rowBytes:
		return nil, fmt.Errorf("%d bytes follow the %d rows that the header promises", end-a.offset-a.n*rowBytes, a.n)
	}
	single := a.size <= 2 || a.size == 4 && a.kind == 'f'
	var v source.Values
	var err error
	if f.Opts.Narrow && a.narrowType() != nil {
		v, err = loadNarrow(ctx, in, a)
	} else if single {
		v, err = load[float32](ctx, in, a)
	} else {
		v, err = load[float64](ctx, in, a)
	}
	if err != nil {
		return nil, err
	}
	d := int(a.d)
	s := &source.Source{Format: f.Format, Columns: make([]source.Column, d), Unit: "row", Rows: int(a.n), Typed: true, Array: &v, Whole: a.kind != 'f'}
	kind := cell.Number
	if single {
		kind = cell.Single
	}
	for j := range s.Columns {
		s.Columns[j].Single = single
	}
	s.Blocks = source.RowBlocks(s.Rows, d, func(i int, cells []cell.Cell) int {
		v.Pace(i * d)
		for j := range cells {
			cells[j].Kind, cells[j].Num = kind, v.At(i*d+j)
		}
		return i + 1
	})
	return s, nil
}

var bigEndianHost = binary.NativeEndian.Uint16([]byte{0, 1}) == 1

// load maps the values where the file has them as memory would, and otherwise converts them.
func load[T source.Float](ctx context.Context, in *source.Input, a *array) (source.Values, error) {
	if !source.Countable(a.n) {
		return source.Values{}, source.TooLarge(a.n, int(a.d))
	}
	paged := in.Pages(a.n, a.d*int64(source.SizeOf[T]()))
	columns := a.columns && a.d > 1 && a.n > 1
	if f, ok := in.At.(*os.File); ok && a.kind == 'f' && a.size == source.SizeOf[T]() && a.big == bigEndianHost &&
		a.prefix == 0 && !columns && a.offset%int64(a.size) == 0 {
		if data := in.MapFile(f); data != nil {
			in.Mapped = true
			return source.ValuesOf(unsafe.Slice((*T)(unsafe.Pointer(&data[a.offset])), a.n*a.d)), nil
		}
	}
	if !paged && !in.Fits(a.n, a.d*int64(source.SizeOf[T]())) || a.n*a.d > math.MaxInt {
		return source.Values{}, source.TooLarge(a.n, int(a.d))
	}
	n, d := int(a.n), int(a.d)
	out := source.Allocate[T](in.Store, n*d)
	rowBytes := a.prefix + d*a.size
	step := max(1, source.ChunkSize/rowBytes)
	if columns {
		most := 32 << 20
		if paged {
			most = memory.TaskBytes
		}
		step = max(step, min(1024, most/rowBytes)) // each column is a read of its own
	}
	step = min(step, n)
	buf, strip := make([]byte, step*rowBytes), make([]T, step)
	for lo := 0; lo < n; lo += step {
		if err := ctx.Err(); err != nil {
			return source.Values{}, err
		}
		memory.Check()
		m := min(step, n-lo)
		if columns {
			for j := range d {
				b := buf[:m*a.size]
				if _, err := in.At.ReadAt(b, a.offset+(int64(j)*a.n+int64(lo))*int64(a.size)); err != nil {
					return source.Values{}, err
				}
				decode(strip[:m], b, a)
				for i, v := range strip[:m] {
					out[(lo+i)*d+j] = v
				}
			}
			continue
		}
		if _, err := in.At.ReadAt(buf[:m*rowBytes], a.offset+int64(lo)*int64(rowBytes)); err != nil {
			return source.Values{}, err
		}
		for i := range m {
			b := buf[i*rowBytes:][:rowBytes]
			if err := a.checkPrefix(b, lo+i); err != nil {
				return source.Values{}, err
			}
			decode(out[(lo+i)*d:][:d], b[a.prefix:], a)
		}
	}
	return source.ValuesOf(out), nil
}

// decode converts the values in b, which it may reorder.
func decode[T source.Float](out []T, b []byte, a *array) {
	le := binary.LittleEndian
	if a.big && a.size > 1 {
		for v := b; len(v) > 0; v = v[a.size:] {
			for i, j := 0, a.size-1; i < j; i, j = i+1, j-1 {
				v[i], v[j] = v[j], v[i]
			}
		}
	}
	switch shift := 64 - 8*a.size; {
	case a.kind == 'u' && a.size == 1:
		for i, v := range b {
			out[i] = T(v)
		}
	case a.kind != 'f':
		for i := range out {
			var word [8]byte
			copy(word[:], b[i*a.size:][:a.size])
			v := le.Uint64(word[:])
			if a.kind == 'u' {
				out[i] = T(v)
			} else {
				out[i] = T(int64(v<<shift) >> shift)
			}
		}
	case a.brain:
		for i := range out {
			out[i] = T(math.Float32frombits(uint32(le.Uint16(b[2*i:])) << 16))
		}
	case a.size == 2:
		for i := range out {
			out[i] = T(cell.Half(le.Uint16(b[2*i:])))
		}
	case a.size == 4:
		for i := range out {
			out[i] = T(math.Float32frombits(le.Uint32(b[4*i:])))
		}
	case a.size == 8:
		for i := range out {
			out[i] = T(math.Float64frombits(le.Uint64(b[8*i:])))
		}
	default:
		for i := range out {
			out[i] = T(extended(b[16*i:]))
		}
	}
}

// extended reads x86's 80-bit long double. Its integer bit is always set, which tells it from most
// values of the 128-bit kind that has the same name in a .npy header.
func extended(b []byte) float64 {
	m, e := binary.LittleEndian.Uint64(b), binary.LittleEndian.Uint16(b[8:])
	if e&0x7fff == 0x7fff && m<<1 != 0 || e&0x7fff != 0 && m>>63 == 0 {
		return math.NaN()
	}
	return math.Ldexp(float64(m), int(e&0x7fff)-16383-63) * float64(1-2*int(e>>15))
}

// idxTypes maps the third byte of an IDX file to its type.
var idxTypes = map[byte]array{
	8: {kind: 'u', size: 1}, 9: {kind: 'i', size: 1}, 11: {kind: 'i', size: 2},
	12: {kind: 'i', size: 4}, 13: {kind: 'f', size: 4}, 14: {kind: 'f', size: 8},
}

// StartsIDX reports the magic bytes of IDX: two zeros, a type and the number of axes.
func StartsIDX(b []byte) bool {
	return len(b) >= 4 && b[0] == 0 && b[1] == 0 && idxTypes[b[2]].size > 0 && b[3] >= 1 && b[3] <= 8
}

// ReadIDX reads the format of the MNIST files.
func ReadIDX(ctx context.Context, f *source.Opened) (*source.Source, error) {
	if !StartsIDX(f.Head) {
		return nil, errors.New("this is not an IDX file")
	}
	a := idxTypes[f.Head[2]]
	a.big, a.offset = true, 4+4*int64(f.Head[3])
	if int64(len(f.Head)) < a.offset {
		return nil, errors.New("the IDX header is truncated")
	}
	var shape []int64
	for b := f.Head[4:a.offset]; len(b) > 0; b = b[4:] {
		shape = append(shape, int64(binary.BigEndian.Uint32(b)))
	}
	if err := a.setShape(shape); err != nil {
		return nil, err
	}
	return a.open(ctx, f)
}

// vecsFormat tells fvecs, bvecs and ivecs from how often the width comes again. Small integers
// would be subnormal as floats, which real vectors are not.
func vecsFormat(b []byte) source.Format {
	if len(b) < 5 {
		return ""
	}
	d := int64(binary.LittleEndian.Uint32(b))
	if d < 1 || d > source.MaxColumns {
		return ""
	}
	repeats := func(stride int64) bool {
		for at := stride; at+4 <= int64(len(b)); at += stride {
			if !bytes.Equal(b[at:at+4], b[:4]) {
				return false
			}
		}
		return stride == int64(len(b)) || stride+4 <= int64(len(b))
	}
	switch {
	case repeats(4 + d):
		return source.Bvecs
	case !repeats(4 + 4*d):
		return ""
	}
	for v := b[4 : 4+4*d]; len(v) > 0; v = v[4:] {
		if bits := binary.LittleEndian.Uint32(v); bits != 0 && bits < 1<<23 {
			return source.Ivecs
		}
	}
	return source.Fvecs
}

// ResemblesVecs reports whether the first rows are those of f.Format.
func ResemblesVecs(f *source.Opened) bool { return vecsFormat(f.Head) == f.Format }

// ReadVecs reads fvecs, bvecs or ivecs, where each row starts with its length.
func ReadVecs(ctx context.Context, f *source.Opened) (*source.Source, error) {
	a := map[source.Format]array{source.Fvecs: {kind: 'f', size: 4}, source.Ivecs: {kind: 'i', size: 4}, source.Bvecs: {kind: 'u', size: 1}}[f.Format]
	if len(f.Head) < 4 {
		return nil, errors.New("the file is truncated in its first row")
	}
	a.prefix = 4
	if err := a.setShape([]int64{1, int64(binary.LittleEndian.Uint32(f.Head))}); err != nil {
		return nil, err
	}
	rowBytes := 4 + a.d*int64(a.size)
	a.n = f.In.Size / rowBytes
	if f.In.Size%rowBytes != 0 {
		return nil, fmt.Errorf("the file ends inside row %d, of %d values, so it is truncated or is not %s", a.n+1, a.d, f.Format)
	}
	return a.open(ctx, f)
}
