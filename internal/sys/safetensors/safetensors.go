// Package safetensors reads and writes the header of a safetensors file: its length in 8 bytes, and a
// JSON object that says where each tensor lies in the bytes that follow. Values are little-endian.
package safetensors

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
)

const (
	lengthSize  = 8
	maxHeader   = 100_000_000 // the format's own limit
	metadataKey = "__metadata__"
)

// Tensor is an entry of the header.
type Tensor struct {
	Type    string   `json:"dtype"`
	Shape   []int64  `json:"shape"`
	Offsets [2]int64 `json:"data_offsets"` // of its first byte and past its last, from Header.Start
}

// Header is what a file holds.
type Header struct {
	Metadata map[string]string
	Tensors  map[string]Tensor
	Start    int64 // where the values begin in the file
}

// Starts reports whether a file begins as the format does.
func Starts(head []byte) bool {
	return len(head) > lengthSize && head[lengthSize] == '{' && binary.LittleEndian.Uint64(head) <= maxHeader
}

// Read returns the header of a file of so many bytes. Every tensor lies within the file.
func Read(file io.ReaderAt, size int64) (*Header, error) {
	var head [lengthSize + 1]byte
	if _, err := file.ReadAt(head[:], 0); err != nil || !Starts(head[:]) {
		return nil, errors.New("this is not a safetensors file")
	}
	h := &Header{Start: lengthSize + int64(binary.LittleEndian.Uint64(head[:])), Tensors: map[string]Tensor{}}
	if h.Start > size {
		return nil, errors.New("the safetensors header is truncated")
	}
	var entries map[string]json.RawMessage
	if err := json.NewDecoder(io.NewSectionReader(file, lengthSize, h.Start-lengthSize)).Decode(&entries); err != nil {
		return nil, fmt.Errorf("the safetensors header is damaged: %w", err)
	}
	for name, entry := range entries {
		if name == metadataKey {
			if json.Unmarshal(entry, &h.Metadata) != nil {
				return nil, errors.New("the safetensors metadata is damaged")
			}
			continue
		}
		var t Tensor
		if json.Unmarshal(entry, &t) != nil || t.Offsets[0] < 0 || t.Offsets[1] < t.Offsets[0] {
			return nil, fmt.Errorf("the safetensors header is damaged at the tensor %q", name)
		}
		if t.Offsets[1] > size-h.Start {
			return nil, errors.New("the safetensors header promises more than the file holds, so it is truncated")
		}
		h.Tensors[name] = t
	}
	return h, nil
}

// Write writes the header, padded so that the values after it are aligned.
func (h *Header) Write(w io.Writer) error {
	entries := map[string]any{metadataKey: h.Metadata}
	for name, t := range h.Tensors {
		entries[name] = t
	}
	text, err := json.Marshal(entries)
	if err != nil {
		return err
	}
	text = append(text, strings.Repeat(" ", -len(text)&7)...)
	if len(text) > maxHeader {
		return fmt.Errorf("%d bytes are too many for a safetensors header: save the model as JSON", len(text))
	}
	_, err = w.Write(append(binary.LittleEndian.AppendUint64(nil, uint64(len(text))), text...))
	return err
}
