package table

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/kmeans/kmeans/internal/memory"
)

// Format names a file format, as --format does.
type Format string

// The formats. CSV stands for all delimited text, and JSON for JSON Lines too when reading.
const (
	CSV      Format = "csv"
	TSV      Format = "tsv"
	XLSX     Format = "xlsx"
	Parquet  Format = "parquet"
	JSON     Format = "json"
	JSONL    Format = "jsonl"
	ARFF     Format = "arff"
	LIBSVM   Format = "libsvm"
	NPY      Format = "npy"
	Fvecs    Format = "fvecs"
	Bvecs    Format = "bvecs"
	Ivecs    Format = "ivecs"
	IDX      Format = "idx"
	Word2Vec Format = "word2vec"
	GloVe    Format = "glove"
)

// Formats lists the values of Options.Format.
var Formats = []Format{CSV, TSV, XLSX, Parquet, JSON, JSONL, ARFF, LIBSVM, NPY, Fvecs, Bvecs, Ivecs, IDX, Word2Vec, GloVe}

// The values of Options.Missing.
const (
	MissingDrop  = "drop"  // leave the row out; the default
	MissingMean  = "mean"  // keep the row, with NaN in place for the caller to fill
	MissingError = "error" // refuse the file
)

// Options says how to read a table. The strings are the flags' values as typed, and "" means "find
// out from the file".
type Options struct {
	Format    string // one of Formats
	Sheet     string // a sheet's name, or its number from 1
	Header    string // "yes", "no" or "auto"
	Delimiter string // one character, or "tab", "space", "comma", "semicolon" or "bar"
	Decimal   string // ".", ",", "point" or "comma"
	Encoding  string // such as "utf-8", "utf-16le", "windows-1252" or "shift_jis"
	Missing   string // MissingDrop, MissingMean or MissingError

	Skip int      // the lines of text, or rows of a sheet, to pass over at the top
	NA   []string // further marks for a missing value: numbers, or words in any case

	// A column is given by its name in any case, or by its number from 1. Columns and Exclude also
	// take a range of numbers such as "2-5", and the name of a list column for all its elements.
	Columns []string // exactly these, in this order
	Exclude []string // not these
	Weights string   // becomes Table.Weights, and stays out of the values
	Side    []string // become Table.Side, and stay out of the values

	// Model lists the columns that a model was fitted on: its Table.Columns. The table gets exactly
	// these, in this order: by name, or by position where the model or the file has no names.
	// Columns, when also set, says which of the file's columns stand for them.
	Model []string

	TextOnly bool // read only Side and Weights, so that D is 0
	Sparse   bool // return LIBSVM as Table.Sparse instead of dense values
	// SparseIfWide is Sparse for a file of more than WideColumns.
	SparseIfWide bool
	RowNames     bool // fill Table.RowNames
	Keep         bool // Table.Write will be called, so hold on to what cannot be read twice

	// Store takes the rows if they would need more than Room bytes of memory. Without one they must fit.
	Store *memory.Store
	Room  int64
	Limit int64 // the bytes of memory that reading and writing may take; 0 for the system's

	Threads  int                     // 0 for all cores
	Stdin    io.Reader               // what the path "-" reads; os.Stdin when nil
	Progress func(done, total int64) // bytes read so far, from one goroutine at a time; total is 0 when unknown
}

// UsageError reports options that are wrong whatever the file holds, or that do not apply to it.
type UsageError struct{ Msg string }

func (e *UsageError) Error() string { return e.Msg }

func usagef(format string, args ...any) error { return &UsageError{fmt.Sprintf(format, args...)} }

// Check returns a *UsageError for an option that has no valid value. Read calls it too.
func (o *Options) Check() error {
	if o.Format != "" && !slices.Contains(Formats, o.format()) {
		return usagef("unknown --format %q: use one of %s", o.Format, strings.Trim(fmt.Sprint(Formats), "[]"))
	}
	if _, ok := headerWords[strings.ToLower(o.Header)]; !ok {
		return usagef("unknown --header %q: use yes, no or auto", o.Header)
	}
	if _, ok := o.separator(); !ok {
		return usagef("--delimiter %q cannot separate cells: use tab, space, or one ASCII character that is not a quote or part of a number", o.Delimiter)
	}
	if o.Decimal != "" && o.decimal() == 0 {
		return usagef("unknown --decimal %q: use point or comma", o.Decimal)
	}
	if !slices.Contains([]string{MissingDrop, MissingMean, MissingError}, o.missing()) {
		return usagef("unknown --missing %q: use drop, mean or error", o.Missing)
	}
	if o.Skip < 0 {
		return usagef("--skip %d: the number of lines cannot be negative", o.Skip)
	}
	if o.Encoding != "" {
		_, err := lookupEncoding(o.Encoding)
		return err
	}
	return nil
}

// checkFor refuses the options that mean nothing for a format.
func (o *Options) checkFor(f Format) error {
	delimited := f == CSV || f == TSV
	flag := ""
	switch {
	case o.Sheet != "" && f != XLSX:
		flag = "--sheet"
	case o.Delimiter != "" && !delimited:
		flag = "--delimiter"
	case o.header() != "" && !delimited && f != XLSX:
		flag = "--header"
	case o.Skip > 0 && !delimited && f != XLSX:
		flag = "--skip"
	case o.Decimal != "" && !delimited && !slices.Contains([]Format{XLSX, JSON, JSONL, Parquet}, f):
		flag = "--decimal"
	case o.Encoding != "" && isBinaryFormat(f):
		flag = "--encoding"
	default:
		return nil
	}
	return usagef("%s does not apply to %s input", flag, f)
}

var headerWords = map[string]string{"": "", "auto": "", "yes": "yes", "true": "yes", "no": "no", "false": "no", "none": "no"}

func (o *Options) format() Format  { return Format(strings.ToLower(o.Format)) }
func (o *Options) header() string  { return headerWords[strings.ToLower(o.Header)] }
func (o *Options) missing() string { return cmp.Or(strings.ToLower(o.Missing), MissingDrop) }

// decimal returns the decimal mark, or 0.
func (o *Options) decimal() byte {
	return map[string]byte{".": '.', "point": '.', "dot": '.', ",": ',', "comma": ','}[strings.ToLower(o.Decimal)]
}

// separator returns the delimiter, or 0.
func (o *Options) separator() (sep byte, ok bool) {
	if len(o.Delimiter) == 1 {
		return o.Delimiter[0], canSeparate(o.Delimiter[0])
	}
	sep, ok = map[string]byte{
		"": 0, "tab": '\t', `\t`: '\t', "space": ' ', "comma": ',', "semicolon": ';', "bar": '|', "pipe": '|',
	}[strings.ToLower(o.Delimiter)]
	return sep, ok
}
