package source

import (
	"cmp"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/words"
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
	Tensors  Format = "safetensors"
	Word2Vec Format = "word2vec"
	GloVe    Format = "glove"
)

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
	Sheet     string // a sheet's name, or its number from 1; or a tensor's name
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
	Load    string   // becomes Table.Loads in the same way
	OrderBy string   // becomes Table.OrderBy, whether or not it is among the values
	Side    []string // become Table.Side, and stay out of the values

	// Model lists the columns that a model was fitted on: its Table.Columns. The table gets exactly
	// these, in this order: by name, or by position where the model or the file has no names.
	// Columns, when also set, says which of the file's columns stand for them.
	Model []string

	// Files, if set, are read in place of the path, as one table. The path is the name of several.
	Files []string
	// Frame, if set, is the table, and the path only its name.
	Frame []Series

	Narrow   bool // return narrow types and several arrays as Table.Joined, without a copy
	Mixed    bool // fill Table.Mixed with all the columns, so that D is 0 until they are prepared
	Whole    bool // fill Table.Mixed beside the values, unless they are sparse
	TextOnly bool // read only Side and Weights, so that D is 0
	Sparse   bool // return LIBSVM as Table.Sparse instead of dense values
	// SparseIfWide is Sparse for a file of more than WideColumns.
	SparseIfWide bool
	RowNames     bool // fill Table.RowNames
	Keep         bool // Table.Write will be called, so hold on to what cannot be read twice
	KeepLists    bool // and its format has lists, so a vector in a cell of text is written as one

	// Store takes the rows if they would need more than Room bytes of memory. Without one they must fit.
	Store *memory.Store
	Room  int64
	Limit int64 // the bytes of memory that reading and writing may take; 0 for the system's

	Threads  int                     // 0 for all cores
	Stdin    io.Reader               // what the path "-" reads; os.Stdin when nil
	Progress func(done, total int64) // bytes read so far, from one goroutine at a time; total is 0 when unknown
}

// CheckValues returns a *UsageError for an option other than Format that has no valid value.
func (o *Options) CheckValues() error {
	if _, ok := headerWords[strings.ToLower(o.Header)]; !ok {
		return words.Usagef("unknown --header %q: use yes, no or auto", o.Header)
	}
	if _, ok := o.Separator(); !ok {
		return words.Usagef("--delimiter %q cannot separate cells: use tab, space, or one ASCII character that is not a quote or part of a number", o.Delimiter)
	}
	if o.Decimal != "" && o.DecimalMark() == 0 {
		return words.Usagef("unknown --decimal %q: use point or comma", o.Decimal)
	}
	if !slices.Contains([]string{MissingDrop, MissingMean, MissingError}, o.MissingMode()) {
		return words.Usagef("unknown --missing %q: use drop, mean or error", o.Missing)
	}
	if o.Skip < 0 {
		return words.Usagef("--skip %d: the number of lines cannot be negative", o.Skip)
	}
	if o.Encoding != "" {
		_, err := lookupEncoding(o.Encoding)
		return err
	}
	return nil
}

var headerWords = map[string]string{"": "", "auto": "", "yes": "yes", "true": "yes", "no": "no", "false": "no", "none": "no"}

// ChosenFormat returns the format that --format names, or "".
func (o *Options) ChosenFormat() Format { return Format(strings.ToLower(o.Format)) }

// HeaderWord returns "yes", "no", or "" to find out.
func (o *Options) HeaderWord() string { return headerWords[strings.ToLower(o.Header)] }

// MissingMode returns MissingDrop, MissingMean or MissingError.
func (o *Options) MissingMode() string { return cmp.Or(strings.ToLower(o.Missing), MissingDrop) }

// DecimalMark returns the decimal mark, or 0.
func (o *Options) DecimalMark() byte {
	return map[string]byte{".": '.', "point": '.', "dot": '.', ",": ',', "comma": ','}[strings.ToLower(o.Decimal)]
}

// Separator returns the delimiter, or 0.
func (o *Options) Separator() (sep byte, ok bool) {
	if len(o.Delimiter) == 1 {
		return o.Delimiter[0], CanSeparate(o.Delimiter[0])
	}
	sep, ok = map[string]byte{
		"": 0, "tab": '\t', `\t`: '\t', "space": ' ', "comma": ',', "semicolon": ';', "bar": '|', "pipe": '|',
	}[strings.ToLower(o.Delimiter)]
	return sep, ok
}

// CanSeparate reports a byte that is no quote, line end or part of a number.
func CanSeparate(c byte) bool {
	return c != 0 && c < 0x80 && !IsLineEnd(c) && !strings.ContainsRune(`"0123456789.+-eE`, rune(c))
}

// NAValues are the marks for missing values that --na names.
type NAValues struct {
	words   []string
	Numbers []float64
}

// NAValues returns nil if there are none.
func (o *Options) NAValues() *NAValues {
	if len(o.NA) == 0 {
		return nil
	}
	na := new(NAValues)
	for _, mark := range o.NA {
		if r := cell.Parse([]byte(mark)); r.Class == cell.Numeric {
			na.Numbers = append(na.Numbers, numberOf(r, o.DecimalMark() == ','))
		} else {
			na.words = append(na.words, strings.TrimSpace(mark))
		}
	}
	return na
}

// numberOf returns the value under a decimal mark, or under the other if that cannot be meant.
func numberOf(r cell.Reading, comma bool) float64 {
	if math.IsNaN(r.Point) || comma && !math.IsNaN(r.Comma) {
		return r.Comma
	}
	return r.Point
}

func (na *NAValues) hasWord(c *cell.Cell) bool {
	if len(na.words) == 0 || c.Kind == cell.Plain || len(c.Text) == 0 {
		return false
	}
	text := string(cell.Trim(cell.UTF8(c.Text)))
	return slices.ContainsFunc(na.words, func(word string) bool { return strings.EqualFold(word, text) })
}

// Has reports whether the cell is a mark. A number is one however it is spelled.
func (na *NAValues) Has(c *cell.Cell, comma bool) bool {
	switch {
	case c.Kind == cell.Number, c.Kind == cell.Plain && !comma:
		return slices.Contains(na.Numbers, c.Num)
	case c.Kind == cell.Single:
		return slices.ContainsFunc(na.Numbers, func(v float64) bool { return float32(v) == float32(c.Num) })
	case na.hasWord(c):
		return true
	}
	r := c.Read()
	return r.Class == cell.Numeric && slices.Contains(na.Numbers, numberOf(r, comma))
}

// Blank empties the cells of a row that are marks.
func (na *NAValues) Blank(cells []cell.Cell, columns []Column) {
	for j := range cells {
		if na.Has(&cells[j], columns[j].Comma) {
			cells[j] = cell.Cell{}
		}
	}
}

// masked returns the records with NA for the marks that are words, which would pass for names.
func (na *NAValues) masked(records []Record) []Record {
	if na == nil {
		return records
	}
	records = slices.Clone(records)
	for i := range records {
		cells := slices.Clone(records[i].Cells)
		for j := range cells {
			if na.hasWord(&cells[j]) {
				cells[j] = cell.Of("NA")
			}
		}
		records[i].Cells = cells
	}
	return records
}
