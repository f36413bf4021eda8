package main

import (
	"fmt"
	"slices"
	"unsafe"

	"github.com/kmeans/kmeans"
)

type element interface {
	uint8 | int32 | int64 | uint64 | float32 | float64
}

// array is a C-ordered NumPy array: one of the caller's, or one to be made for it.
type array struct {
	Name  string `json:"name"`
	Type  string `json:"type"` // Go and NumPy have the same names for them
	Shape []int  `json:"shape"`

	data   unsafe.Pointer
	copyTo func(unsafe.Pointer)
}

func typeName[T element]() string { return fmt.Sprintf("%T", T(0)) }

// array returns the caller's array of that name, or nil.
func (c *call) array(name string) *array {
	if i := slices.IndexFunc(c.Arrays, func(a array) bool { return a.Name == name }); i >= 0 {
		return &c.Arrays[i]
	}
	return nil
}

// input returns the caller's memory for an array, or nil if it passed none of that name.
func input[T element](c *call, name string) []T {
	a := c.array(name)
	if a == nil {
		return nil
	}
	if a.Type != typeName[T]() {
		panic(fmt.Sprintf("the array %s is of %s, want %s", name, a.Type, typeName[T]()))
	}
	size := 1
	for _, n := range a.Shape {
		size *= n
	}
	return unsafe.Slice((*T)(a.data), size)
}

// inputRows is input for a float64 matrix.
func inputRows(c *call, name string) [][]float64 {
	values := input[float64](c, name)
	if len(values) == 0 {
		return nil
	}
	return slices.Collect(slices.Chunk(values, c.array(name).Shape[1]))
}

// output gives the caller a vector.
func output[T element](c *call, name string, values []T) {
	c.outputs = append(c.outputs, array{Name: name, Type: typeName[T](), Shape: []int{len(values)}, copyTo: func(to unsafe.Pointer) {
		copy(unsafe.Slice((*T)(to), len(values)), values)
	}})
}

// outputRows gives the caller a matrix.
func outputRows(c *call, name string, rows [][]float64) {
	width := 0
	if len(rows) > 0 {
		width = len(rows[0])
	}
	c.outputs = append(c.outputs, array{Name: name, Type: "float64", Shape: []int{len(rows), width}, copyTo: func(to unsafe.Pointer) {
		flat := unsafe.Slice((*float64)(to), len(rows)*width)
		for i, row := range rows {
			copy(flat[i*width:], row)
		}
	}})
}

// data returns the matrix "x", of float32 or float64, with the float64 "weights" if there are any.
// A sparse one has its values there, and the rest in "indptr", "indices" and "shape", as SciPy does.
func (c *call) data() kmeans.Data {
	if c.array("x") == nil {
		return c.joined().WithWeights(input[float64](c, "weights"))
	}
	if c.array("x").Type == "float32" {
		return matrix[float32](c).WithWeights(input[float64](c, "weights"))
	}
	return matrix[float64](c).WithWeights(input[float64](c, "weights"))
}

func matrix[T float32 | float64](c *call) kmeans.Data {
	if c.array("indptr") == nil {
		return kmeans.Dense(input[T](c, "x"), c.array("x").Shape[1])
	}
	starts := convert[int](input[int64](c, "indptr"))
	return kmeans.Sparse(starts, input[int32](c, "indices"), input[T](c, "x"), int(input[int64](c, "shape")[1]))
}

func convert[To, From int | int64](from []From) []To {
	to := make([]To, len(from))
	for i, v := range from {
		to[i] = To(v)
	}
	return to
}
