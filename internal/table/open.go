package table

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/kmeans/kmeans/internal/table/cell"
)

// magicSize is how much of a file shows its format: two rows of wide fvecs.
const magicSize = 72 << 10

// foreign lists files that people bring but that are not read, by their first bytes.
var foreign = []struct{ magic, what string }{
	{"\xd0\xcf\x11\xe0", "an old Excel workbook or one with a password: save it as .xlsx without one"},
	{"\x89PNG", "a PNG image: kmeans palette clusters its colors"},
	{"\xff\xd8\xff", "a JPEG image: kmeans palette clusters its colors"},
	{"GIF87a", "a GIF image: kmeans palette clusters its colors"},
	{"GIF89a", "a GIF image: kmeans palette clusters its colors"},
	{"%PDF-", "a PDF document"},
	{"ARROW1\x00", "an Arrow or Feather file: save it as Parquet"},
	{"\x89HDF", "an HDF5 file: save the array as .npy"},
	{"SQLite format 3\x00", "an SQLite database: export the table as CSV"},
	{"BZh91AY", "compressed with bzip2: unpack it, or use gzip or zstd"},
	{"\xfd7zXZ", "compressed with xz: unpack it, or use gzip or zstd"},
	{"\x1f\x8b\x08", "compressed twice: unpack it once"},
	{"PARE\x15", "an encrypted Parquet file"},
	{"<!DOCTYPE html", "a web page, as a failed download leaves"},
	{"<!doctype html", "a web page, as a failed download leaves"},
	{"<html", "a web page, as a failed download leaves"},
	{"<?xml", "an XML document"},
	{"version https://git-lfs", "a Git LFS pointer: fetch the file with git lfs pull"},
}

// extension returns the lower-case extension under any .gz or .zst, without its dot.
func extension(path string) string {
	path = strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(path), ".gz"), ".zst")
	return strings.TrimPrefix(filepath.Ext(path), ".")
}

// binaryFormat knows the binary formats by their first bytes. The vecs formats have no mark and may
// look alike, so only there the name counts.
func binaryFormat(first []byte, path string) (Format, error) {
	has := func(magic string) bool { return bytes.HasPrefix(first, []byte(magic)) }
	switch ext := Format(extension(path)); {
	case has(npyMagic):
		return NPY, nil
	case has("PAR1") && (len(first) == 4 || first[4] < ' ' && first[4] != '\t' && !isLineEnd(first[4]) || isBinary(first)):
		return Parquet, nil
	case has("PK\x03\x04"):
		return XLSX, nil
	case isIDX(first):
		return IDX, nil
	case (ext == Fvecs || ext == Bvecs || ext == Ivecs) && bytes.IndexByte(first, 0) >= 0:
		return ext, nil
	}
	for _, f := range foreign {
		if has(f.magic) {
			return "", fmt.Errorf("this is not a table but %s", f.what)
		}
	}
	return vecsFormat(first), nil
}

func textFormat(t *text, o *Options) Format {
	head := afterLines(t.head, o.Skip)
	switch vectors, _, _ := vectorShape(head); {
	case o.Delimiter != "":
		return CSV
	case isJSON(head):
		return JSON
	case isARFF(head):
		return ARFF
	case isLIBSVM(head):
		return LIBSVM
	case vectors != "" && o.header() == "":
		return vectors
	}
	return CSV
}

// open finds the format and hands the input to its reader.
func open(ctx context.Context, in *input, path string, o *Options) (*source, error) {
	format := o.format()
	if info, err := os.Stat(path); path != "-" && err == nil && info.IsDir() {
		if format != "" && format != Parquet {
			return nil, errors.New("this is a folder, which can only be read as Parquet")
		}
		if err := o.checkFor(Parquet); err != nil {
			return nil, err
		}
		return openParquetFolder(ctx, in, path)
	}
	if !in.reread {
		if err := in.openPath(ctx, path, o.Stdin); err != nil {
			return nil, err
		}
	}
	r, err := in.stream()
	if err != nil {
		return nil, err
	}
	first := make([]byte, magicSize)
	n, _, err := fill(r, first)
	if err != nil {
		return nil, err
	}
	if first = first[:n]; n == 0 {
		return nil, errEmpty
	}
	if format == "" {
		if format, err = binaryFormat(first, path); err != nil {
			return nil, err
		}
	}
	if !isBinaryFormat(format) {
		return openText(ctx, in, first, path, format, o)
	}
	if err := o.checkFor(format); err != nil {
		return nil, err
	}
	if err := in.unpack(ctx); err != nil {
		return nil, err
	}
	switch format {
	case NPY:
		return openNPY(ctx, in, first)
	case IDX:
		return openIDX(ctx, in, first)
	case XLSX:
		return openXLSX(ctx, in, o)
	case Parquet:
		return openParquet(ctx, []parquetPart{{in: in}})
	}
	return openVecs(ctx, in, first, format)
}

func isBinaryFormat(f Format) bool {
	return slices.Contains([]Format{NPY, IDX, XLSX, Parquet, Fvecs, Bvecs, Ivecs}, f)
}

func openText(ctx context.Context, in *input, first []byte, path string, format Format, o *Options) (*source, error) {
	// A model may have its names from this text read as Windows-1252, and then finds them only so.
	if !in.reread && o.Model != nil && !utf8.Valid(wholeWords(first)) {
		western := cell.UTF8(first)
		in.reread = slices.ContainsFunc(o.Model, func(name string) bool {
			return !isASCII([]byte(name)) && bytes.Contains(western, []byte(name))
		})
	}
	t, err := newText(in, first, o.Encoding)
	if err != nil {
		return nil, err
	}
	if format == "" {
		if isBinary(t.head) {
			if _, rows, _ := vectorShape(t.head); rows >= 0 {
				return nil, errors.New("this is word2vec's binary form: save the vectors as text")
			}
			return nil, errors.New("this is not text, nor a binary format that can be read; --format and --encoding say what it is")
		}
		format = textFormat(t, o)
	}
	if err := o.checkFor(format); err != nil {
		return nil, err
	}
	switch format {
	case JSON, JSONL:
		ext := extension(path)
		return openJSON(ctx, t, o, format == JSONL || o.Format == "" && (ext == "jsonl" || ext == "ndjson") && bytes.HasPrefix(t.head, []byte("{")))
	case ARFF:
		return openARFF(t)
	case LIBSVM:
		return openLIBSVM(ctx, t, o)
	case Word2Vec, GloVe:
		return openVectors(t, format)
	}
	return openDelimited(t, o)
}
