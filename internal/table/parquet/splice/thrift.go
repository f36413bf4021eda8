package splice

import (
	"encoding/binary"
	"slices"
)

// A Parquet footer is a struct in Thrift's compact protocol. The Parquet library's structs drop the
// fields that they do not know and give a missing count of nulls as 0, so a footer is edited here as
// fields whose values stay encoded. The library has read it before, so damage may panic.

// The types of the compact protocol.
const (
	typeTrue = 1 + iota
	typeFalse
	typeByte
	typeI16
	typeI32
	typeI64
	typeDouble
	typeBinary
	typeList
	typeSet
	typeMap
	typeStruct
	typeUUID
)

// longList, in the place of a list's length, says that the length follows.
const longList = 15

type field struct {
	id    int64
	kind  byte
	value []byte
}

// record is a struct.
type record []field

// cutRecord returns the struct at the start of b, and what follows it.
func cutRecord(b []byte) (r record, rest []byte) {
	var id int64
	for b[0] != 0 {
		delta, kind := int64(b[0]>>4), b[0]&15
		b = b[1:]
		id += delta
		if delta == 0 {
			id, _ = binary.Varint(b)
			b = skip(typeI16, b)
		}
		rest = b
		if kind > typeFalse { // a field's truth is in its type
			rest = skip(kind, b)
		}
		r = append(r, field{id, kind, b[:len(b)-len(rest)]})
		b = rest
	}
	return r, b[1:]
}

func cutUvarint(b []byte) (uint64, []byte) {
	v, n := binary.Uvarint(b)
	return v, b[n:]
}

// cutList returns the encoded elements of the list at the start of b, and what follows it.
func cutList(b []byte) (elements [][]byte, rest []byte) {
	n, kind, rest := uint64(b[0]>>4), b[0]&15, b[1:]
	if n == longList {
		n, rest = cutUvarint(rest)
	}
	for range n {
		after := skip(kind, rest)
		elements = append(elements, rest[:len(rest)-len(after)])
		rest = after
	}
	return elements, rest
}

// skip returns what follows the value at the start of b.
func skip(kind byte, b []byte) []byte {
	switch kind {
	case typeI16, typeI32, typeI64:
		_, b = cutUvarint(b)
	case typeDouble:
		b = b[8:]
	case typeUUID:
		b = b[16:]
	case typeBinary:
		n, rest := cutUvarint(b)
		b = rest[n:]
	case typeList, typeSet:
		_, b = cutList(b)
	case typeStruct:
		_, b = cutRecord(b)
	case typeMap:
		n, rest := cutUvarint(b)
		if n == 0 {
			return rest
		}
		b = rest[1:]
		for range n {
			b = skip(rest[0]&15, skip(rest[0]>>4, b))
		}
	default:
		b = b[1:]
	}
	return b
}

func parse(b []byte) record {
	r, _ := cutRecord(b)
	return r
}

func (r record) encode() (b []byte) {
	var last int64
	for _, f := range r {
		if delta := f.id - last; delta > 0 && delta <= 15 {
			b = append(b, byte(delta)<<4|f.kind)
		} else {
			b = binary.AppendVarint(append(b, f.kind), f.id)
		}
		b = append(b, f.value...)
		last = f.id
	}
	return append(b, 0)
}

// get returns nil for a field that is not there.
func (r record) get(id int64) []byte {
	for _, f := range r {
		if f.id == id {
			return f.value
		}
	}
	return nil
}

func (r record) integer(id int64) int64 {
	v, _ := binary.Varint(r.get(id))
	return v
}

func (r record) text(id int64) string {
	_, text := cutUvarint(r.get(id))
	return string(text)
}

func (r record) list(id int64) (elements [][]byte) {
	if b := r.get(id); b != nil {
		elements, _ = cutList(b)
	}
	return elements
}

func (r *record) remove(ids ...int64) {
	*r = slices.DeleteFunc(*r, func(f field) bool { return slices.Contains(ids, f.id) })
}

func (r *record) set(id int64, kind byte, value []byte) {
	r.remove(id)
	at, _ := slices.BinarySearchFunc(*r, id, func(f field, id int64) int { return int(f.id - id) })
	*r = slices.Insert(*r, at, field{id, kind, value})
}

func (r *record) setInteger(id int64, kind byte, v int64) {
	r.set(id, kind, binary.AppendVarint(nil, v))
}

func (r *record) setText(id int64, text string) {
	r.set(id, typeBinary, append(binary.AppendUvarint(nil, uint64(len(text))), text...))
}

// setList sets a list of encoded structs.
func (r *record) setList(id int64, elements [][]byte) {
	b := []byte{byte(min(len(elements), longList))<<4 | typeStruct}
	if len(elements) >= longList {
		b = binary.AppendUvarint(b, uint64(len(elements)))
	}
	r.set(id, typeList, append(b, slices.Concat(elements...)...))
}
