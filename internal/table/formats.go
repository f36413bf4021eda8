package table

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/kmeans/kmeans/internal/sys/safetensors"
	"github.com/kmeans/kmeans/internal/table/arff"
	"github.com/kmeans/kmeans/internal/table/array"
	"github.com/kmeans/kmeans/internal/table/csv"
	"github.com/kmeans/kmeans/internal/table/json"
	"github.com/kmeans/kmeans/internal/table/libsvm"
	"github.com/kmeans/kmeans/internal/table/parquet"
	"github.com/kmeans/kmeans/internal/table/source"
	"github.com/kmeans/kmeans/internal/table/xlsx"
	"github.com/kmeans/kmeans/internal/words"
)

// descriptor states what a file format can do. All but name and read may be left out.
type descriptor struct {
	name       Format
	extensions string // with spaces between them
	binary     bool   // it has no --encoding, and is unpacked before it is read
	flags      string // those of --sheet, --delimiter, --header, --skip and --decimal that apply
	whole      bool   // it is read into memory whole, so it cannot be streamed under --memory

	magic     func(head []byte) bool    // knows it for sure by its first bytes
	resembles func(*source.Opened) bool // guesses it from the contents; the first in the table wins
	read      func(context.Context, *source.Opened) (*source.Source, error)
	follow    func(f *Follower, ctx context.Context, head []byte) error // prepares to read rows as they come

	write func(io.Writer, *source.OutTable, WriteOptions) (notices []string, err error)
	holds func(rows int, columns []source.Column, added int) error // refuses a table too large to write
	anew  string                                                   // the notice where a file of this format could not be extended
}

const delimitedFlags = "--delimiter --header --skip --decimal"

// descriptors is the table of formats, in the order that help lists them.
var descriptors = []descriptor{
	{name: CSV, extensions: "csv", flags: delimitedFlags, read: csv.Read, follow: (*Follower).layOutDelimited, write: csv.Write},
	{name: TSV, extensions: "tsv tab", flags: delimitedFlags, read: csv.Read, follow: (*Follower).layOutDelimited, write: csv.Write},
	{
		name: XLSX, extensions: "xlsx", binary: true, flags: "--sheet --header --skip --decimal", whole: true,
		magic: xlsx.Starts, read: xlsx.Read, write: xlsx.Write, holds: xlsx.Holds,
		anew: "wrote the table to a new workbook, since .xlsx cannot hold this one's macro sheets",
	},
	{
		name: Parquet, extensions: "parquet pq", binary: true, flags: "--decimal",
		magic: parquet.Starts, read: parquet.Read, write: parquet.Write, holds: parquet.Holds,
		anew: "the parts' schemas differ, so each column was written as integers, floats, booleans or strings",
	},
	{name: JSON, extensions: "json", flags: "--decimal", resembles: json.Resembles, read: json.Read, follow: (*Follower).layOutJSON, write: json.Write},
	{name: JSONL, extensions: "jsonl ndjson", flags: "--decimal", read: json.Read, follow: (*Follower).layOutJSON, write: json.Write},
	{name: source.ARFF, extensions: "arff", resembles: arff.Resembles, read: arff.Read},
	{name: source.LIBSVM, extensions: "libsvm svm", whole: true, resembles: libsvm.Resembles, read: libsvm.Read},
	{name: NPY, extensions: "npy", binary: true, magic: array.StartsNPY, read: array.ReadNPY},
	{name: source.Tensors, extensions: "safetensors", binary: true, flags: "--sheet", magic: safetensors.Starts, read: array.ReadSafetensors},
	{name: source.Fvecs, extensions: "fvecs", binary: true, resembles: array.ResemblesVecs, read: array.ReadVecs},
	{name: source.Bvecs, extensions: "bvecs", binary: true, resembles: array.ResemblesVecs, read: array.ReadVecs},
	{name: source.Ivecs, extensions: "ivecs", binary: true, resembles: array.ResemblesVecs, read: array.ReadVecs},
	{name: source.IDX, extensions: "idx", binary: true, magic: array.StartsIDX, read: array.ReadIDX},
	{name: source.Word2Vec, resembles: csv.ResemblesVectors, read: csv.ReadVectors},
	{name: source.GloVe, resembles: csv.ResemblesVectors, read: csv.ReadVectors},
}

// foreignExtensions promise a format that is neither read nor written.
const foreignExtensions = "xls xlsm xltx xltm xlam xlsb ods npz feather arrow h5 hdf5 html xml pdf png zip bz2 xz"

// Formats lists the values of Options.Format.
var Formats = func() (names []Format) {
	for _, d := range descriptors {
		names = append(names, d.name)
	}
	return names
}()

// find returns the first format that matches, or nil.
func find(matches func(*descriptor) bool) *descriptor {
	for i := range descriptors {
		if matches(&descriptors[i]) {
			return &descriptors[i]
		}
	}
	return nil
}

func among(words, word string) bool { return slices.Contains(strings.Fields(words), word) }

func describe(name Format) *descriptor {
	return find(func(d *descriptor) bool { return d.name == name })
}

func byExtension(path string) *descriptor {
	return find(func(d *descriptor) bool { return among(d.extensions, source.Extension(path)) })
}

// writerOf returns a format that can be written, which is CSV for lack of another.
func writerOf(name Format) *descriptor {
	if d := describe(name); d != nil && d.write != nil {
		return d
	}
	return describe(CSV)
}

// OutputFormat returns the format that the extension of path asks for: one that can be written, NPY
// (for WriteLabels and WriteMatrix only), and otherwise CSV. It returns a *UsageError for the
// extension of a format that cannot be written. A final .gz or .zst is for Create.
func OutputFormat(path string) (Format, error) {
	switch d := byExtension(path); {
	case d == nil && !among(foreignExtensions, source.Extension(path)):
		return CSV, nil
	case d != nil && (d.write != nil || d.name == NPY):
		return d.name, nil
	}
	var written []string
	for _, d := range descriptors {
		if d.write != nil {
			written = append(written, "."+string(d.name))
		}
	}
	last := len(written) - 1
	return "", words.Usagef("cannot write .%s: use %s or %s", source.Extension(path), strings.Join(written[:last], ", "), written[last])
}

// Check returns a *UsageError for an option that has no valid value. Read calls it too.
func (o *Options) Check() error {
	if o.Format != "" && describe((*source.Options)(o).ChosenFormat()) == nil {
		return words.Usagef("unknown --format %q: use one of %s", o.Format, strings.Trim(fmt.Sprint(Formats), "[]"))
	}
	return (*source.Options)(o).CheckValues()
}

// check refuses the options that mean nothing for the format.
func (d *descriptor) check(o *source.Options) error {
	for _, flag := range []struct {
		name  string
		given bool
	}{
		{"--sheet", o.Sheet != ""}, {"--delimiter", o.Delimiter != ""}, {"--header", o.HeaderWord() != ""},
		{"--skip", o.Skip > 0}, {"--decimal", o.Decimal != ""}, {"--encoding", o.Encoding != "" && d.binary},
	} {
		if flag.given && !among(d.flags, flag.name) {
			return words.Usagef("%s does not apply to %s input", flag.name, d.name)
		}
	}
	return nil
}
