package table

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"
)

// spell appends each input row of a table, with its place.
func spell(rows []string, t *Table) []string {
	first := len(rows)
	rows = append(rows, slices.Repeat([]string{"dropped"}, t.InputRows)...)
	for used, i := range t.usedRows {
		rows[first+i] = fmt.Sprint(t.Place(used), t.Columns, t.F64[used*t.D:][:t.D])
		if t.Weights != nil {
			rows[first+i] += fmt.Sprint(t.Weights[used])
		}
	}
	return rows
}

// followParts writes the parts between the bars one by one, and takes the rows of each before the next.
func followParts(t *testing.T, text string, o Options) (rows []string, err error) {
	t.Helper()
	r, w := io.Pipe()
	o.Stdin = r
	f, err := Follow(t.Context(), "-", o, 1)
	if err != nil {
		t.Fatal(err)
	}
	next := func() {
		var piece *Table
		if piece, err = f.Next(t.Context()); err == nil {
			rows = spell(rows, piece)
		}
	}
	parts := strings.Split(text, "|")
	for i, part := range parts {
		_, _ = io.WriteString(w, part)
		if i == len(parts)-1 {
			w.Close()
		}
		next()
		if err != nil {
			break
		}
	}
	for err == nil {
		next()
	}
	return rows, err
}

func TestFollowReadsAsAFileIsRead(t *testing.T) {
	ab := Options{Model: []string{"a", "b"}}
	for name, c := range map[string]struct {
		text string
		o    Options
	}{
		"header":      {"id,b,a\n1,2.5,3\n|2,4,5\n3,|6,7\n|4,,1\n|5,8,9", ab},
		"no header":   {"1,2\n|3,4\n|5.5,6\n|", Options{Model: []string{"x1", "x2"}}},
		"by position": {"1.5 2 red\n|3 4 blue\n|", ab},
		"first lacks": {"a,b\n1,NA\n|2,3\n|", ab},
		"filled":      {"a,b\n1,2\n|,3\n|", Options{Model: ab.Model, Missing: MissingMean}},
		"margins":     {"\xef\xbb\xbfSales report\r\n\r\na;b\r\n1,5;2\r\n|# a comment\r\n1,250;3,125\r\n|a;b\r\n4;5\r\n|Source: us\r\n", ab},
		"quotes":      {"note,a,b\nx,1,2\n|y,\"1,200.5\",3\n\"two\n|lines\",$4,5\n|", ab},
		"encoding":    {"\xe9\tb\n1\t2\n|\x803\t4\n|", Options{Encoding: "windows-1252", Columns: []string{"é"}}},
		"weights":     {"name,w,a,b\nx,2,1.5,2\n|y,,3,4\n|z,0.5,5,6\n|", Options{Weights: "w"}},
		"objects":     {"{\"a\":1,\"b\":2}\n|\n{\"b\":3,\"c\":\"x\",\"a\":4}\n|{\"a\":5}\n|{\"a\":6,\"b\":7}", ab},
		"vectors":     {"{\"v\":[1,2]}\n|{\"v\":[3,4]}\n|", Options{}},
		"arrays":      {"[\"b\",\"a\"]\n[1,2]\n|[3,4]\n|", ab},
		"document":    {"[{\"a\":1,\n\"b\":2}]", ab},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			o := c.o
			o.Stdin = strings.NewReader(strings.ReplaceAll(c.text, "|", ""))
			whole, err := Read(t.Context(), "-", o)
			if err != nil {
				t.Fatal(err)
			}
			if got, err := followParts(t, c.text, c.o); !errors.Is(err, io.EOF) || !slices.Equal(got, spell(nil, whole)) {
				t.Errorf("%q, %v\nwant %q", got, err, spell(nil, whole))
			}
		})
	}
}

func TestFollowNamesTheBadLine(t *testing.T) {
	for text, want := range map[string]string{
		"a,b\n1,2\n|3,4\n5,x\n6,7\n|":                         `line 4, column "b": "x" is not a number`,
		"a,b\n1,2\n|3,4\n5,6,7\n|":                            "line 4 has 3 cells",
		"a,b\n1,2.5\n|3,4.5\n5,1e999\n|":                      "not a finite number",
		"a;b\n1.5;2\n|3;4\n5,5;6\n|":                          "decimal mark",
		"a;b\n1;2\n|3;4\n5,250;6\n|":                          `line 4, column "a": "5,250" is ambiguous`,
		"a,b\n1,2\n|3,4\n|5,\"6":                              "line 4: a quote is never closed",
		"{\"a\":1,\"b\":2}\n|{\"a\":3,\"b\":4}\n{\"a\":,}\n|": "standard input: line 3: ",
		"[1,2]\n[3,4]\n|[5]\n|":                               "line 3: the array has 1 value",
	} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			if rows, err := followParts(t, text, Options{Model: []string{"a", "b"}}); len(rows) != 2 || !strings.Contains(err.Error(), want) {
				t.Errorf("%q, and then %v", rows, err)
			}
		})
	}
}

func TestFollowTakesLongAndPackedInput(t *testing.T) {
	var plain, packed bytes.Buffer
	for i := 0; plain.Len() < 3*pieceSize; i++ {
		fmt.Fprintf(&plain, "%d.5,\"text %s\nof two lines\"\n", i, strings.Repeat("x", i%300))
	}
	want := bytes.Count(plain.Bytes(), []byte("\n")) / 2
	z, _ := gzip.NewWriterLevel(&packed, gzip.NoCompression)
	if _, err := z.Write(plain.Bytes()); errors.Join(err, z.Close()) != nil {
		t.Fatal(err)
	}
	for _, input := range []*bytes.Buffer{&plain, &packed} {
		f, err := Follow(t.Context(), "-", Options{Stdin: input}, 1)
		n := 0
		for err == nil {
			var piece *Table
			if piece, err = f.Next(t.Context()); err == nil {
				for _, v := range piece.F64 {
					if n++; v != float64(n)-0.5 {
						t.Fatalf("row %d is %v", n, v)
					}
				}
			}
		}
		if !errors.Is(err, io.EOF) || n != want {
			t.Errorf("%d rows, and then %v", n, err)
		}
	}
}

func TestFollowEndsAtAWholeLine(t *testing.T) {
	r, w := io.Pipe()
	defer w.Close()
	ctx, stop := context.WithCancel(t.Context())
	f, err := Follow(ctx, "-", Options{Stdin: r}, 100)
	_, _ = io.WriteString(w, "a,b\n1.5,2\n3,4\n5,")
	_, _ = io.WriteString(w, "6") // it returns once the first write has been passed on
	stop()
	if err != nil {
		t.Fatal(err)
	}
	if piece, err := f.Next(t.Context()); err != nil || !slices.Equal(piece.F64, []float64{1.5, 2, 3, 4}) {
		t.Errorf("%+v, %v", piece, err)
	}
}
