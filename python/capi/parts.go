package main

import (
	"strings"
	"unsafe"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/rows"
)

var partTypes = map[string]*rows.Type{
	"float64": rows.Float64, "float32": rows.Float32, "float16": rows.Float16, "bfloat16": rows.BFloat16, "int8": rows.Int8, "uint8": rows.Uint8,
}

// joined returns the rows that the caller passed in parts: matrices of bytes, named like "float16 part 0".
func (c *call) joined() kmeans.Data {
	var parts []rows.Part
	width := 0
	for _, a := range c.Arrays {
		if name, _, found := strings.Cut(a.Name, " part "); found {
			parts = append(parts, rows.Part{Type: partTypes[name], Bytes: unsafe.Slice((*byte)(a.data), a.Shape[0]*a.Shape[1])})
			width = a.Shape[1] / partTypes[name].Size
		}
	}
	return kmeans.Data(core.Wrap(*rows.Join(width, parts...).Settled()))
}
