package array

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/kmeans/kmeans/internal/sys/safetensors"
	"github.com/kmeans/kmeans/internal/table/source"
)

var tensorTypes = map[string]array{
	"F64": {kind: 'f', size: 8}, "F32": {kind: 'f', size: 4}, "F16": {kind: 'f', size: 2}, "BF16": {kind: 'f', size: 2, brain: true},
	"I64": {kind: 'i', size: 8}, "I32": {kind: 'i', size: 4}, "I16": {kind: 'i', size: 2}, "I8": {kind: 'i', size: 1},
	"U64": {kind: 'u', size: 8}, "U32": {kind: 'u', size: 4}, "U16": {kind: 'u', size: 2}, "U8": {kind: 'u', size: 1},
	"BOOL": {kind: 'u', size: 1},
}

// ReadSafetensors reads one tensor: the one that --sheet names, or else the only matrix.
func ReadSafetensors(ctx context.Context, f *source.Opened) (*source.Source, error) {
	h, err := safetensors.Read(f.In.At, f.In.Size)
	if err != nil {
		return nil, err
	}
	name, err := chooseTensor(h, f.Opts.Sheet)
	if err != nil {
		return nil, err
	}
	t := h.Tensors[name]
	a, known := tensorTypes[t.Type]
	if !known {
		return nil, fmt.Errorf("the tensor %s has the type %s, which is not read: save it as float16 or float32", source.Quote(name), source.Quote(t.Type))
	}
	if slices.ContainsFunc(t.Shape, func(n int64) bool { return n < 0 }) {
		return nil, fmt.Errorf("the tensor %s has the shape %v", source.Quote(name), t.Shape)
	}
	if err := a.setShape(t.Shape); err != nil {
		return nil, err
	}
	a.offset, a.end = h.Start+t.Offsets[0], h.Start+t.Offsets[1]
	s, err := a.open(ctx, f)
	if err == nil && f.Opts.Sheet == "" && len(h.Tensors) > 1 {
		s.Noticef("read the tensor %s, the only matrix among %d; --sheet names another", source.Quote(name), len(h.Tensors))
	}
	return s, err
}

func chooseTensor(h *safetensors.Header, asked string) (string, error) {
	names := slices.Sorted(maps.Keys(h.Tensors))
	matrices := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return len(h.Tensors[name].Shape) < 2 })
	var listed []string
	for _, name := range names {
		listed = append(listed, fmt.Sprint(source.Quote(name), " ", h.Tensors[name].Shape))
	}
	switch {
	case len(names) == 0:
		return "", errors.New("nothing to cluster: the file has no tensor")
	case slices.Contains(names, asked):
		return asked, nil
	case asked != "":
		return "", fmt.Errorf("there is no tensor %s: the file has %s", source.Quote(asked), source.List(listed))
	case len(names) == 1:
		return names[0], nil
	case len(matrices) == 1:
		return matrices[0], nil
	}
	return "", fmt.Errorf("the file has the tensors %s: name one with --sheet", source.List(listed))
}
