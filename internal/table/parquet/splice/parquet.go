// Package splice adds columns to Parquet files. It copies the old columns without decoding them, so
// their types, dictionaries, compression and statistics stay as they were.
package splice

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"
)

const magic = "PAR1"

// The IDs of fields in parquet.thrift, by struct.
const (
	fileSchema, fileRows, fileGroups, fileMetadata, fileOrders, fileEncryption = 2, 3, 4, 5, 7, 8

	elementChildren = 5

	groupColumns, groupBytes, groupRows, groupOffset, groupCompressed, groupOrdinal = 1, 2, 3, 5, 6, 7

	chunkOffset, chunkMeta = 2, 3

	metaCompressed, metaData, metaIndex, metaDictionary, metaBloom, metaBloomLength = 7, 9, 10, 11, 14, 15

	pairKey, pairValue = 1, 2
)

// Type is the type of an added column.
type Type int

// The types. All may be null.
const (
	Int64 Type = iota
	Double
	String
)

// Column is an added column.
type Column struct {
	Name     string
	Type     Type
	HasNulls bool
}

// Writer joins files of one schema into one, with the added columns after their own.
type Writer struct {
	out     io.Writer
	columns []Column
	written int64
	rows    int64
	groups  [][]byte
	first   record // the first file's footer
	added   record // a footer of the added columns
}

// NewWriter starts the file.
func NewWriter(out io.Writer, added []Column) (*Writer, error) {
	_, err := io.WriteString(out, magic)
	return &Writer{out: out, columns: added, written: int64(len(magic))}, err
}

func readFooter(file io.ReaderAt, size int64) (record, error) {
	var tail [4 + len(magic)]byte
	end := size - int64(len(tail))
	if _, err := file.ReadAt(tail[:], end); err != nil {
		return nil, err
	}
	footer := make([]byte, min(end, int64(binary.LittleEndian.Uint32(tail[:]))))
	if _, err := file.ReadAt(footer, end-int64(len(footer))); err != nil {
		return nil, err
	}
	return parse(footer), nil
}

// Append copies a file that the Parquet library has opened. For each row group, next returns a Parquet
// file with the added columns of so many rows, in one group.
func (w *Writer) Append(file io.ReaderAt, size int64, next func(rows int64) ([]byte, error)) error {
	footer, err := readFooter(file, size)
	if err != nil {
		return err
	}
	if footer.get(fileEncryption) != nil {
		return errors.New("the Parquet file has encrypted columns, which cannot be copied: use --labels")
	}
	if w.first == nil {
		w.first = footer
	}
	for _, encoded := range footer.list(fileGroups) {
		group := parse(encoded)
		if group.integer(groupRows) == 0 {
			continue
		}
		added, err := next(group.integer(groupRows))
		if err != nil {
			return err
		}
		if err := w.appendGroup(file, group, bytes.NewReader(added)); err != nil {
			return err
		}
	}
	return nil
}

func (w *Writer) appendGroup(file io.ReaderAt, group record, added *bytes.Reader) (err error) {
	if w.added, err = readFooter(added, added.Size()); err != nil {
		return err
	}
	addedGroup := parse(w.added.list(fileGroups)[0])
	start := w.written
	oldChunks, err := w.copyChunks(file, group)
	if err != nil {
		return err
	}
	newChunks, err := w.copyChunks(added, addedGroup)
	if err != nil {
		return err
	}
	group.setList(groupColumns, slices.Concat(oldChunks, newChunks))
	group.setInteger(groupBytes, typeI64, group.integer(groupBytes)+addedGroup.integer(groupBytes))
	group.setInteger(groupOffset, typeI64, start)
	group.setInteger(groupCompressed, typeI64, w.written-start)
	group.remove(groupOrdinal)
	w.groups = append(w.groups, group.encode())
	w.rows += group.integer(groupRows)
	return nil
}

// copyChunks copies the pages of a group's columns, and returns their new entries for the footer.
// Page indexes and Bloom filters lie outside the pages, and are left behind.
func (w *Writer) copyChunks(file io.ReaderAt, group record) (chunks [][]byte, err error) {
	for _, encoded := range group.list(groupColumns) {
		meta := parse(parse(encoded).get(chunkMeta))
		start, size := meta.integer(metaData), meta.integer(metaCompressed)
		if dictionary := meta.integer(metaDictionary); dictionary > 0 && (dictionary < start || start == 0) {
			start = dictionary
		}
		_, err := io.CopyN(w.out, io.NewSectionReader(file, start, size), size)
		if errors.Is(err, io.EOF) {
			return nil, errors.New("the Parquet footer promises more than the file holds")
		}
		if err != nil {
			return nil, err
		}
		for _, id := range []int64{metaData, metaIndex, metaDictionary} {
			if offset := meta.integer(id); offset > 0 {
				meta.setInteger(id, typeI64, offset-start+w.written)
			}
		}
		w.written += size
		meta.remove(metaBloom, metaBloomLength)
		var chunk record
		chunk.setInteger(chunkOffset, typeI64, 0) // required, and no longer used
		chunk.set(chunkMeta, typeStruct, meta.encode())
		chunks = append(chunks, chunk.encode())
	}
	return chunks, nil
}

// Close writes the footer, after at least one row. Its metadata is the first file's.
func (w *Writer) Close() error {
	footer := w.first
	schema := footer.list(fileSchema)
	root := parse(schema[0])
	root.setInteger(elementChildren, typeI32, root.integer(elementChildren)+int64(len(w.columns)))
	schema[0] = root.encode()
	footer.setList(fileSchema, append(schema, w.added.list(fileSchema)[1:]...))
	footer.setInteger(fileRows, typeI64, w.rows)
	footer.setList(fileGroups, w.groups)
	if orders := footer.list(fileOrders); orders != nil {
		footer.setList(fileOrders, append(orders, w.added.list(fileOrders)...))
	}
	var pairs [][]byte
	for _, encoded := range footer.list(fileMetadata) {
		pair := parse(encoded)
		if pair.get(pairValue) != nil {
			value, keep := extendMetadata(pair.text(pairKey), pair.text(pairValue), w.columns)
			if !keep {
				continue
			}
			pair.setText(pairValue, value)
		}
		pairs = append(pairs, pair.encode())
	}
	if footer.get(fileMetadata) != nil {
		footer.setList(fileMetadata, pairs)
	}
	b := footer.encode()
	b = binary.LittleEndian.AppendUint32(b, uint32(len(b)))
	_, err := w.out.Write(append(b, magic...))
	return err
}
