package array

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/table/source"
)

const npyMagic = "\x93NUMPY"

// StartsNPY reports the magic bytes of .npy.
func StartsNPY(head []byte) bool { return bytes.HasPrefix(head, []byte(npyMagic)) }

// npyField returns what follows a key in the Python dictionary of a .npy header.
func npyField(header, key, pattern string) []string {
	return regexp.MustCompile(`['"]` + key + `['"]\s*:\s*` + pattern).FindStringSubmatch(header)
}

// ReadNPY reads a NumPy array, mapped where its bytes are already the values.
func ReadNPY(ctx context.Context, f *source.Opened) (*source.Source, error) {
	if !StartsNPY(f.Head) {
		return nil, errors.New("this is not a .npy file")
	}
	if len(f.Head) < 12 {
		return nil, errors.New("the .npy header is truncated")
	}
	start, length := int64(10), int64(binary.LittleEndian.Uint16(f.Head[8:]))
	if version := f.Head[6]; version == 2 || version == 3 {
		start, length = 12, int64(binary.LittleEndian.Uint32(f.Head[8:]))
	} else if version != 1 {
		return nil, fmt.Errorf("version %d of .npy is not supported", version)
	}
	a := array{offset: start + length}
	if a.offset > int64(len(f.Head)) {
		return nil, errors.New("the .npy header is truncated, or too long for an array of numbers")
	}
	header := string(f.Head[start:a.offset])
	descr := npyField(header, "descr", `(?:['"]([<>|=]?)([a-zA-Z?])(\d*)[^'"]*['"]|\[)`)
	order, dims := npyField(header, "fortran_order", `(True|False)`), npyField(header, "shape", `\(([^)]*)\)`)
	if descr == nil || order == nil || dims == nil {
		return nil, errors.New("the .npy header is damaged")
	}
	var shape []int64
	for _, dim := range strings.FieldsFunc(dims[1], func(r rune) bool { return r == ',' || r == ' ' }) {
		n, err := strconv.ParseInt(strings.TrimSuffix(dim, "L"), 10, 64)
		if err != nil || n < 0 {
			return nil, fmt.Errorf("the .npy header has the shape %s", source.Quote(dims[1]))
		}
		shape = append(shape, n)
	}
	a.big, a.columns = descr[1] == ">", order[1] == "True"
	a.size, _ = strconv.Atoi(descr[3])
	switch name := descr[2] + descr[3]; name {
	case "f2", "f4", "f8", "f16", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8":
		a.kind = name[0]
	case "b1":
		a.kind = 'u'
	case "c8", "c16":
		if a.columns || len(shape) == 0 {
			return nil, errors.New("complex numbers are read only as rows in C order: save numpy.ascontiguousarray(a)")
		}
		a.kind, a.size, shape = 'f', a.size/2, append(shape, 2)
	case "":
		return nil, errors.New("the array has named fields: save numpy.lib.recfunctions.structured_to_unstructured(a)")
	default:
		return nil, fmt.Errorf("nothing to cluster: the array's type is %s, which is not a number", source.Quote(name))
	}
	if err := a.setShape(shape); err != nil {
		return nil, err
	}
	s, err := a.open(ctx, f)
	if err != nil {
		return nil, err
	}
	if descr[2] == "c" {
		s.Noticef("read each complex number as two columns, real and imaginary")
	}
	if a.columns && len(shape) > 2 && a.n > 0 {
		reverseAxes(s.Array, shape[1:], a.n == 1)
	}
	return s, nil
}

// reverseAxes puts each row of a Fortran-ordered array of three or more axes in C order.
func reverseAxes(v *source.Values, shape []int64, mapped bool) {
	from, stride := []int{0}, 1
	for _, n := range shape {
		var next []int
		for _, at := range from {
			for i := range int(n) {
				next = append(next, at+i*stride)
			}
		}
		from, stride = next, stride*int(n)
	}
	if mapped {
		v.F32, v.F64 = slices.Clone(v.F32), slices.Clone(v.F64)
	}
	permute(v.F32, from)
	permute(v.F64, from)
}

func permute[T source.Float](values []T, from []int) {
	old := make([]T, len(from))
	for row := range slices.Chunk(values, len(from)) {
		memory.Touch(&row[0])
		copy(old, row)
		for j, at := range from {
			row[j] = old[at]
		}
	}
}

// WriteNPYHeader starts a version 1 file, padded so that the values are aligned to 64 bytes.
func WriteNPYHeader(w io.Writer, descr, shape string) error {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }", descr, shape)
	header += strings.Repeat(" ", 63-(10+len(header))%64) + "\n"
	_, err := w.Write(append(binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(header))), header...))
	return err
}
