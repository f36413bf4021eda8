package core

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"slices"

	"github.com/kmeans/kmeans/internal/sys/safetensors"
)

// A binary model is a safetensors file with the centers as one tensor, and the rest in its metadata.
const (
	centersTensor = "centers"
	envelopeKey   = format
	centersField  = `"params":{"centers":` // how a file's centers begin
)

// File is a model file whose centers are not yet text, so that it can be written piece by piece.
type File struct {
	Envelope []byte      // the JSON of the model, with null for the centers, which are first in "params"
	Centers  [][]float64 // nil for a model that has none, whose envelope is all of it
}

// Streamer is a model that writes its file without holding it in memory.
type Streamer interface {
	WriteJSON(io.Writer) error
	WriteSafetensors(io.Writer) error
}

// StreamerOf returns a model as it is, if it is a Streamer, and otherwise its file.
func StreamerOf(m json.Marshaler) (Streamer, error) {
	if own, ok := m.(Streamer); ok {
		return own, nil
	}
	text, err := m.MarshalJSON()
	if err != nil {
		return nil, err
	}
	return Split(text)
}

// Split takes the centers out of a model file, where they are a matrix of numbers.
func Split(text []byte) (*File, error) {
	if IsBinary(text) {
		envelope, centers, err := openBinary(text)
		return &File{envelope, centers}, err
	}
	var f file
	var params map[string]json.RawMessage
	if err := errors.Join(json.Unmarshal(text, &f), json.Unmarshal(f.Params, &params)); err != nil {
		return nil, Damaged(err)
	}
	var centers [][]float64
	if json.Unmarshal(params["centers"], &centers) != nil || CheckPoints("center", centers) != nil {
		return &File{Envelope: text}, nil
	}
	whole := f.Params
	delete(params, "centers")
	rest, err := json.Marshal(params)
	if len(params) > 0 {
		rest = slices.Insert(rest, 1, ',')
	}
	return &File{bytes.Replace(text, whole, slices.Concat([]byte(`{"centers":null`), rest[1:]), 1), centers}, err
}

// Save writes a model's file, binary or else as JSON.
func Save(w io.Writer, m json.Marshaler, binary bool) error {
	file, err := StreamerOf(m)
	switch {
	case err != nil:
		return err
	case binary:
		return file.WriteSafetensors(w)
	}
	return file.WriteJSON(w)
}

// WriteJSON writes the file as one line.
func (f *File) WriteJSON(w io.Writer) error {
	b := bufio.NewWriter(w) // it keeps the first error for Flush
	before, after, found := bytes.Cut(f.Envelope, []byte(centersField+"null"))
	_, _ = b.Write(before)
	if found {
		_, _ = b.WriteString(centersField)
		if err := WriteRows(b, f.Centers); err != nil {
			return err
		}
	}
	_, _ = b.Write(after)
	_ = b.WriteByte('\n')
	return b.Flush()
}

// WriteRows writes the JSON of a matrix, one row at a time.
func WriteRows(w io.Writer, matrix [][]float64) error {
	if len(matrix) == 0 {
		return writeJSON(w, "", matrix, "")
	}
	for i, row := range matrix {
		before, after := ",", ""
		if i == 0 {
			before = "["
		}
		if i == len(matrix)-1 {
			after = "]"
		}
		if err := writeJSON(w, before, row, after); err != nil {
			return err
		}
	}
	return nil
}

func writeJSON(w io.Writer, before string, value any, after string) error {
	text, err := json.Marshal(value)
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s%s", before, text, after)
	}
	return err
}

// WriteSafetensors writes the binary file.
func (f *File) WriteSafetensors(w io.Writer) error {
	h := safetensors.Header{Metadata: map[string]string{envelopeKey: string(f.Envelope)}}
	if f.Centers != nil {
		k, d := int64(len(f.Centers)), int64(len(f.Centers[0]))
		h.Tensors = map[string]safetensors.Tensor{centersTensor: {Type: "F64", Shape: []int64{k, d}, Offsets: [2]int64{0, 8 * k * d}}}
	}
	b := bufio.NewWriterSize(w, 1<<20) // it keeps the first error for Flush
	if err := h.Write(b); err != nil {
		return err
	}
	var row []byte
	for _, center := range f.Centers {
		row = row[:0]
		for _, v := range center {
			row = binary.LittleEndian.AppendUint64(row, math.Float64bits(v))
		}
		_, _ = b.Write(row)
	}
	return b.Flush()
}

// IsBinary reports whether a file is safetensors, of a model or not.
func IsBinary(data []byte) bool { return safetensors.Starts(data) }

// envelopeOf returns the JSON in a binary model's header.
func envelopeOf(data []byte) ([]byte, *safetensors.Header, error) {
	h, err := safetensors.Read(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, nil, Damaged(err)
	}
	envelope, found := h.Metadata[envelopeKey]
	if !found {
		return nil, nil, fmt.Errorf("%w: its metadata lacks %q", ErrNotModel, envelopeKey)
	}
	return []byte(envelope), h, nil
}

// openBinary returns the envelope of a binary model, and a copy of its centers if it has any.
func openBinary(data []byte) (envelope []byte, centers [][]float64, err error) {
	envelope, h, err := envelopeOf(data)
	if err != nil {
		return nil, nil, err
	}
	t, found := h.Tensors[centersTensor]
	if !found {
		return envelope, nil, nil
	}
	data = data[h.Start+t.Offsets[0] : h.Start+t.Offsets[1]]
	n := int64(len(data) / 8)
	if t.Type != "F64" || len(t.Shape) != 2 || t.Shape[1] < 1 || len(data)%8 != 0 || n%t.Shape[1] != 0 || n/t.Shape[1] != t.Shape[0] {
		return nil, nil, Damaged(fmt.Errorf("its centers are not a matrix of F64, but %d bytes of %q in the shape %v", len(data), t.Type, t.Shape))
	}
	values := make([]float64, n)
	for at := range values {
		values[at] = math.Float64frombits(binary.LittleEndian.Uint64(data[8*at:]))
	}
	return envelope, slices.Collect(slices.Chunk(values, int(max(1, min(n, t.Shape[1]))))), nil
}

// decodeBinary is Decode for a binary model. The centers go to the field Centers, if params has one.
func decodeBinary(data []byte, kind string, params any) (Model, error) {
	envelope, centers, err := openBinary(data)
	if err != nil {
		return Model{}, err
	}
	m, err := Decode(envelope, kind, params)
	if field := reflect.ValueOf(params).Elem().FieldByName("Centers"); centers != nil && field.IsValid() && field.Type() == reflect.TypeOf(centers) {
		field.Set(reflect.ValueOf(centers))
	}
	return m, err
}
