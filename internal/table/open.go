package table

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"unicode/utf8"

	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/table/csv"
	"github.com/kmeans/kmeans/internal/table/json"
	"github.com/kmeans/kmeans/internal/table/parquet"
	"github.com/kmeans/kmeans/internal/table/source"
)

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

// findBinary returns the binary format of a file, or nil. The vecs formats have no magic bytes and
// may look alike, so only there the name counts.
func findBinary(f source.Opened) (*descriptor, error) {
	if d := find(func(d *descriptor) bool { return d.magic != nil && d.magic(f.Head) }); d != nil {
		return d, nil
	}
	if d := describe(f.Suggested); d != nil && d.binary && d.magic == nil && bytes.IndexByte(f.Head, 0) >= 0 {
		return d, nil
	}
	for _, other := range foreign {
		if bytes.HasPrefix(f.Head, []byte(other.magic)) {
			return nil, fmt.Errorf("this is not a table but %s", other.what)
		}
	}
	return findResembling(f, true), nil
}

// findText returns the format of text, which is CSV for lack of another.
func findText(f source.Opened) *descriptor {
	f.Head = source.AfterLines(f.Text.Head, f.Opts.Skip)
	if d := findResembling(f, false); d != nil && f.Opts.Delimiter == "" {
		return d
	}
	return describe(CSV)
}

func findResembling(f source.Opened, binary bool) *descriptor {
	return find(func(d *descriptor) bool {
		f.Format = d.name
		return d.binary == binary && d.resembles != nil && d.resembles(&f)
	})
}

// open finds the format and hands the input to its reader.
func open(ctx context.Context, in *source.Input, path string, o *source.Options) (*source.Source, error) {
	format := describe(o.ChosenFormat())
	if info, err := os.Stat(path); path != "-" && err == nil && info.IsDir() {
		if format != nil && format.name != Parquet {
			return nil, errors.New("this is a folder without files of that format")
		}
		if err := describe(Parquet).check(o); err != nil {
			return nil, err
		}
		return parquet.ReadFolder(ctx, in, path)
	}
	if !in.Reread {
		if err := in.OpenPath(ctx, path, o.Stdin); err != nil {
			return nil, err
		}
	}
	r, err := in.Stream()
	if err != nil {
		return nil, err
	}
	first := make([]byte, source.MagicSize)
	n, _, err := source.Fill(r, first)
	if err != nil {
		return nil, err
	}
	first = first[:n]
	if n == 0 {
		return nil, source.ErrEmpty
	}
	f := source.Opened{In: in, Head: first, Opts: o}
	if d := byExtension(path); d != nil {
		f.Suggested = d.name
	}
	if format == nil {
		if format, err = findBinary(f); err != nil {
			return nil, err
		}
	}
	if format == nil || !format.binary {
		if f.Text, err = openText(in, first, o, format != nil); err != nil {
			return nil, err
		}
	}
	if format == nil {
		format = findText(f)
	}
	if err := format.check(o); err != nil {
		return nil, err
	}
	if format.binary {
		if err := in.Unpack(ctx); err != nil {
			return nil, err
		}
	}
	f.Format = format.name
	return format.read(ctx, &f)
}

// openText finds the encoding. Unless the format was given, it refuses what is not text.
func openText(in *source.Input, first []byte, o *source.Options, given bool) (*source.Text, error) {
	// A model may have its names from this text read as Windows-1252, and then finds them only so.
	if !in.Reread && o.Model != nil && !utf8.Valid(source.WholeWords(first)) {
		western := cell.UTF8(first)
		in.Reread = slices.ContainsFunc(o.Model, func(name string) bool {
			return !source.IsASCII([]byte(name)) && bytes.Contains(western, []byte(name))
		})
	}
	t, err := source.NewText(in, first, o.Encoding, json.Starts)
	if err != nil || given || !source.IsBinary(t.Head) {
		return t, err
	}
	if _, rows, _ := csv.VectorShape(t.Head); rows >= 0 {
		return nil, errors.New("this is word2vec's binary form: save the vectors as text")
	}
	return nil, errors.New("this is not text, nor a binary format that can be read; --format and --encoding say what it is")
}
