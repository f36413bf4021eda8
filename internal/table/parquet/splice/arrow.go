package splice

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"slices"

	flatbuffers "github.com/google/flatbuffers/go"
)

// The slots of the tables in Arrow's Message.fbs and Schema.fbs, each table's followed by their count.
const (
	messageVersion, messageHeaderType, messageHeader, messageSlots = 0, 1, 2, 3

	schemaEndianness, schemaFields, schemaMetadata, schemaFeatures, schemaSlots = 0, 1, 2, 3, 4

	fieldName, fieldNullable, fieldTypeType, fieldType, fieldChildren, fieldSlots = 0, 1, 2, 3, 5, 6

	keyValueKey, keyValueValue, keyValueSlots = 0, 1, 2

	intBits, intSigned, floatPrecision, typeSlots = 0, 1, 0, 2
)

// The values of their unions and enums.
const (
	headerSchema                            = 1
	arrowInt, arrowFloatingPoint, arrowUTF8 = 2, 3, 5
	precisionDouble                         = 2
)

const (
	continuation = "\xff\xff\xff\xff" // stands before a message's length, except in the oldest files
	alignment    = 8
)

type offset = flatbuffers.UOffsetT

// table reads a flatbuffer's table by slot.
type table struct{ flatbuffers.Table }

func entry(slot int) flatbuffers.VOffsetT { return flatbuffers.VOffsetT(4 + 2*slot) }

// find returns where a slot's value is within the table, or 0.
func (t table) find(slot int) offset { return offset(t.Offset(entry(slot))) }

// follow returns the table that the offset at a position points to.
func (t table) follow(at offset) table {
	return table{flatbuffers.Table{Bytes: t.Bytes, Pos: t.Indirect(at)}}
}

func (t table) text(slot int) string {
	if t.find(slot) == 0 {
		return ""
	}
	return string(t.ByteVector(t.Pos + t.find(slot)))
}

func (t table) tables(slot int) (all []table) {
	at := t.find(slot)
	for i := 0; at != 0 && i < t.VectorLen(at); i++ {
		all = append(all, t.follow(t.Vector(at)+offset(i*flatbuffers.SizeUOffsetT)))
	}
	return all
}

// extendArrow adds fields to an Arrow schema, which is a message in base 64. The old message becomes
// the tail of the new one, whose list of fields points into it. So fields of every type stay as they are.
func extendArrow(text string, added []Column) (_ string, ok bool) {
	defer func() { ok = recover() == nil && ok }() // flatbuffers are read unchecked
	old, err := base64.StdEncoding.DecodeString(text)
	if err != nil {
		return "", false
	}
	old = bytes.TrimPrefix(old, []byte(continuation))[4:]
	message := table{flatbuffers.Table{Bytes: old}}.follow(0)
	if message.GetByteSlot(entry(messageHeaderType), 0) != headerSchema {
		return "", false
	}
	schema := message.follow(message.Pos + message.find(messageHeader))

	b := flatbuffers.NewBuilder(2 * len(old))
	b.Prep(alignment, len(old))
	for _, c := range slices.Backward(old) {
		b.PlaceByte(c)
	}
	tail := b.Offset() // a builder counts from the end, so a position p of the old message is now tail-p

	var fields, pairs []offset
	for _, f := range schema.tables(schemaFields) {
		fields = append(fields, tail-f.Pos)
	}
	for _, c := range added {
		fields = append(fields, buildField(b, c))
	}
	for _, pair := range schema.tables(schemaMetadata) {
		key := pair.text(keyValueKey)
		if key == "ARROW:schema" { // a stale copy, which could nest without end
			continue
		}
		if value, keep := extendMetadata(key, pair.text(keyValueValue), added); keep {
			pairs = append(pairs, buildPair(b, key, value))
		}
	}
	fieldList, pairList := b.CreateVectorOfTables(fields), b.CreateVectorOfTables(pairs)
	b.StartObject(schemaSlots)
	b.PrependInt16Slot(schemaEndianness, schema.GetInt16Slot(entry(schemaEndianness), 0), 0)
	b.PrependUOffsetTSlot(schemaFields, fieldList, 0)
	if len(pairs) > 0 {
		b.PrependUOffsetTSlot(schemaMetadata, pairList, 0)
	}
	if at := schema.find(schemaFeatures); at != 0 {
		b.PrependUOffsetTSlot(schemaFeatures, tail-schema.Indirect(schema.Pos+at), 0)
	}
	header := b.EndObject()
	b.StartObject(messageSlots)
	b.PrependInt16Slot(messageVersion, message.GetInt16Slot(entry(messageVersion), 0), 0)
	b.PrependByteSlot(messageHeaderType, headerSchema, 0)
	b.PrependUOffsetTSlot(messageHeader, header, 0)
	b.Finish(b.EndObject())

	framed := binary.LittleEndian.AppendUint32([]byte(continuation), uint32(len(b.FinishedBytes())))
	return base64.StdEncoding.EncodeToString(append(framed, b.FinishedBytes()...)), true
}

func buildField(b *flatbuffers.Builder, c Column) offset {
	name, children := b.CreateString(c.Name), b.CreateVectorOfTables(nil)
	b.StartObject(typeSlots)
	switch c.Type {
	case Int64:
		b.PrependInt32Slot(intBits, 64, 0)
		b.PrependBoolSlot(intSigned, true, false)
	case Double:
		b.PrependInt16Slot(floatPrecision, precisionDouble, 0)
	case String: // it has no parameters
	}
	parameters := b.EndObject()
	b.StartObject(fieldSlots)
	b.PrependUOffsetTSlot(fieldName, name, 0)
	b.PrependBoolSlot(fieldNullable, true, false)
	b.PrependByteSlot(fieldTypeType, [...]byte{Int64: arrowInt, Double: arrowFloatingPoint, String: arrowUTF8}[c.Type], 0)
	b.PrependUOffsetTSlot(fieldType, parameters, 0)
	b.PrependUOffsetTSlot(fieldChildren, children, 0)
	return b.EndObject()
}

func buildPair(b *flatbuffers.Builder, key, value string) offset {
	k, v := b.CreateString(key), b.CreateString(value)
	b.StartObject(keyValueSlots)
	b.PrependUOffsetTSlot(keyValueKey, k, 0)
	b.PrependUOffsetTSlot(keyValueValue, v, 0)
	return b.EndObject()
}
