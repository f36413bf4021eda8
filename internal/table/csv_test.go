package table

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/kmeans/kmeans/internal/table/source"
)

func utf16LE(ascii string) string {
	return strings.Join(strings.Split(ascii, ""), "\x00") + "\x00"
}

func gzipped(s string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write([]byte(s))
	w.Close()
	return b.String()
}

func zstded(s string) string {
	w, _ := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1))
	return string(w.EncodeAll([]byte(s), nil))
}

const (
	clean      = "a,b\n1.5,20\n-3,40\n5,60\n"
	cleanTable = "a b: 1.5 20; -3 40; 5 60"
)

var dialects = []reading{
	{name: "clean", data: clean},
	{name: "semicolons", data: "a;b\n1,5;20\n-3;40\n5;60\n"},
	{name: "tabs", data: strings.ReplaceAll(clean, ",", "\t")},
	{name: "bars", data: strings.ReplaceAll(clean, ",", "|")},
	{name: "spaces", data: "  a    b\n 1.5  20\n-3 \t 40 \n   5  60\n"},
	{name: "CRLF", data: strings.ReplaceAll(clean, "\n", "\r\n")},
	{name: "CR", data: strings.ReplaceAll(clean, "\n", "\r")},
	{name: "no last line end", data: strings.TrimSpace(clean)},
	{name: "sep line", data: "sep=:\n" + strings.ReplaceAll(clean, ",", ":")},
	{name: "mark", data: source.UTF8Mark + clean},
	{name: "UTF-16", data: "\xff\xfe" + utf16LE(clean)},
	{name: "UTF-16 without a mark", data: utf16LE(clean)},
	{name: "UTF-16BE", data: "\xfe\xff\x00" + strings.TrimSuffix(utf16LE(clean), "\x00")},
	{name: "Windows-1252", data: "a;b\n1,5 \x80;20\n-3 \x80;40\n5 \x80;60\n", notice: "Windows-1252"},
	{name: "gzip", data: gzipped(clean)},
	{name: "zstd", data: zstded(clean)},
	{name: "quotes", data: "\"a\",note,b\n\"1.5\",\"x,\n\"\"y\"\"\",20\n-3,5'10\",40\n5,z,\"60\"\n", notice: "note (text)"},
	{name: "title", data: "Sales, by shop, in 2024\n\n" + clean, notice: "above the table"},
	{name: "padded title", data: "Sales,\n,\n" + clean},
	{name: "comments", data: "# made by x\n# 1,2\n" + clean + "# end\n"},
	{name: "NumPy header", data: "# a b\n1.5 20\n-3 40\n5 60\n"},
	{name: "blank rows", data: "\na,b\n\n1.5,20\n,\n-3,40\n5,60\n\n\n"},
	{name: "trailing separators", data: "a,b,,\n1.5,20,,\n-3,40,,\n5,60,,\n"},
	{name: "trailing separators in rows", data: "a,b\n1.5,20,\n-3,40,\n5,60,\n"},
	{name: "spaces around", data: " a , b \n 1.5 , 20\n-3 ,40 \n5, \"60\" \n"},
	{name: "R row names", data: "\"a\" \"b\"\n\"u\" 1.5 20\n\"v w\" -3 40\n\"x\" 5 60\n"},
	{name: "pandas index", data: ",a,b\n0,1.5,20\n1,-3,40\n2,5,60\n"},
	{name: "signs", data: "a,b\n$1.50,20%\n−$3,40 %\n$5,60%\n"},
	{name: "parentheses", data: "a,b\n1.5,20\n(3),40\n+5,6e1\n"},
	{name: "empty column", data: "a,c,b\n1.5,,20\n-3,NA,40\n5,,60\n", notice: "c (empty)"},
	{name: "missing marks", data: clean + "NA,1\nN/A,1\nNaN,1\nnull,1\n?,1\n#N/A,1\n-,1\n,1\n", notice: "left out 8 of 11 rows"},
	{name: "ID and date", data: "id,day,a,b\n7,2024-01-31,1.5,20\n3,2024-02-01,-3,40\n9,2024-02-02,5,60\n", notice: "id (ID), day (dates)"},
	{name: "units", data: "a,b\ncm,kg\n1.5,20\n-3,40\n5,60\n", notice: "units"},
	{name: "two lines of names", data: "a,b\nleast,most\n1.5,20\n-3,40\n5,60\n", notice: "second line of names"},
	{name: "repeated header", data: "a,b\n1.5,20\n-3,40\na,b\n5,60\n", notice: "repeat of the header"},
	{name: "Markdown", data: "| a | b |\n|---|--:|\n| 1.5 | 20 |\n| -3 | 40 |\n| 5 | 60 |\n"},
	{name: "footnote", data: clean + "\nSource: us\n", notice: "below the table"},
	{name: "padded footnote", data: clean + "Figures are net,\n", notice: "below the table"},
	{name: "total and average", data: "n,a,b\nu,1.5,20\nv,-3,40\nw,5,60\nTotal,3.5,120\nAverage,1.17,40\n", notice: "line 5, line 6"},
	{name: "subtotal", data: "n,a,b\nu,1.5,20\nv,-3,40\nEast Total,-1.5,60\nw,5,60\nGrand Total,3.5,120\n", notice: "line 4, line 6"},
}

func TestDialects(t *testing.T) {
	cases := slices.Clone(dialects)
	for i := range cases {
		cases[i].want = cleanTable
	}
	checkReadings(t, cases)
}

func TestHeaders(t *testing.T) {
	checkReadings(t, []reading{
		{name: "none", data: "1,2\n3,4\n", want: "x1 x2: 1 2; 3 4"},
		{name: "none with text", data: "u,1,7\nv,3,4\n", want: "x2 x3: 1 7; 3 4"},
		{name: "repeated and empty", data: "a,a,,b\n1,2,3.5,4\n", want: "a a_2 x3 b: 1 2 3.5 4"},
		{name: "years", data: "land,2019,2020,note\nu,5,6,x\nv,7,8,y\n", want: "2019 2020: 5 6; 7 8", notice: "--header no"},
		{name: "falling years", data: "2021,2020,land\n5,6,u\n7,8,v\n", want: "2021 2020: 5 6; 7 8"},
		{name: "years in a group", data: "Where,Sales,,\nland,2019,2020,2021\nu,5,6,1\nv,7,8,1\n", want: "2019 2020 2021: 5 6 1; 7 8 1"},
		{name: "years as data", data: "1901,1950,1990\n1920,1940,2001\n", want: "x1 x2 x3: 1901 1950 1990; 1920 1940 2001"},
		{name: "wavelengths", data: "s,400,410,420,430,440\nu,1,5,2,4,4\n", want: "400 410 420 430 440: 1 5 2 4 4"},
		{name: "pandas", data: "0,1\n.5,.25\n1.5,2.5\n3.5,4.5\n", want: "0 1: 0.5 0.25; 1.5 2.5; 3.5 4.5"},
		{name: "forced", data: "7,3\n1,2\n", want: "7 3: 1 2", Options: Options{Header: "yes"}},
		{name: "brackets", data: "[mm],[g]\n1,2\n", want: "[mm] [g]: 1 2"},
		{name: "only", data: "a,b\n", want: "!no rows"},
		{name: "empty", data: "", want: "!empty"},
	})
}

func TestNumbers(t *testing.T) {
	checkReadings(t, []reading{
		{name: "German", data: "a;b\n1.234,5;1\n2.000;2\n", want: "a b: 1234.5 1; 2000 2"},
		{name: "English", data: "a,b\n\"1,234.5\",1\n\"2,000\",2\n", want: "a b: 1234.5 1; 2000 2"},
		{name: "by column", data: "a;b\n1,5;1.5\n1,250;1.250\n", want: "a b: 1.5 1.5; 1.25 1.25"},
		{name: "other groups", data: "a;b\n1 234;1'000\n12\u00a0000;5\n", want: "a b: 1234 1000; 12000 5"},
		{name: "accounting zero", data: "a,b\n $-   ,1\n $2.00 ,2\n", want: "a b: 0 1; 2 2"},
		{name: "ambiguous", data: "a\tb\n1,234\t1\n2,500\t2\n", want: "!--decimal comma"},
		{name: "settled", data: "a\tb\n1,234\t1\n2,500\t2\n", want: "a b: 1.234 1; 2.5 2", Options: Options{Decimal: "comma"}},
		{name: "two marks", data: "a;b\n1,5;1\n2.5;2\n", want: "!one decimal mark"},
		{name: "stray", data: clean + "7,oops\n", want: `!line 5, column "b": "oops" is not a number`},
		{name: "control characters", data: clean + "7,\x1b[2J\n", want: `!"\x1b[2J" is not`},
		{name: "infinite", data: clean + "7,1e999\n", want: "!not a finite number"},
		{name: "missing as an error", data: clean + "7,\n", want: `!line 5, column "b": the value is missing`, Options: Options{Missing: MissingError}},
		{name: "missing kept", data: "a,b\n1,2\n7,\n", want: "a b: 1 2; 7 NaN", Options: Options{Missing: MissingMean}},
		{name: "cut row", data: clean + "7", want: "!truncated"},
		{name: "cut quote", data: clean + "7,\"8", want: "!truncated"},
		{name: "long row", data: clean + "7,8,9\n", want: "!line 5 has 3 cells"},
		{name: "false total", data: "n,a\nu,1\nv,2\nTotal,9\n", want: "a: 1; 2; 9", notice: "not the sum"},
		{name: "rating", data: "n,a\nAverage,2\nGood,3\nPoor,1\nAverage,2\nGood,3\nPoor,1\nAverage,2\n", want: "a: 2; 3; 1; 2; 3; 1; 2"},
		{name: "total without a label", data: "n,a,b\nu,1,5\nv,2,6\nw,2,7\nx,4,8\n,9,26\n", want: "a b: 1 5; 2 6; 2 7; 4 8", notice: "line 6"},
	})
}

func TestChoiceOfColumns(t *testing.T) {
	counting := func(name string, from int) string {
		s := name + ",v\n"
		for i := range 12 {
			s += fmt.Sprintf("%d,0.5\n", from+i)
		}
		return s
	}
	for data, want := range map[string]int{
		counting("case", 1): 1, counting("X", 1): 1, counting("CustomerID", 500): 1, counting("when", 20240101): 1,
		counting("age", 1): 2, counting("x", 0): 2, counting("income", 300): 2, counting("acid", 7): 2,
	} {
		if tab := mustRead(t, data, Options{}); tab.D != want {
			t.Errorf("%.20q: got the columns %q, want %d", data, tab.Columns, want)
		}
	}
	const data = "Id,Höhe,w,t\n1,2,3,u\n2,5,6,v\n"
	checkReadings(t, []reading{
		{name: "any case", data: data, want: "w Höhe Id: 3 2 1; 6 5 2", Options: Options{Columns: []string{"W", "HÖHE", "1"}}},
		{name: "range", data: data, want: "Höhe w: 2 3; 5 6", Options: Options{Columns: []string{"2-3"}}},
		{name: "exclude", data: data, want: "w: 3; 6", Options: Options{Exclude: []string{"höhe"}}},
		{name: "weights", data: data, want: "Höhe: 2; 5", Options: Options{Weights: "w"}},
		{name: "model", data: data, want: "w Höhe: 3 2; 6 5", Options: Options{Model: []string{"w", "Höhe"}}},
		{name: "model lacks", data: data, want: `!needs "z"`, Options: Options{Model: []string{"w", "z"}}},
		{name: "unknown", data: data, want: "!the columns are Id, Höhe, w, t", Options: Options{Columns: []string{"q"}}},
		{name: "text", data: data, want: "!only numbers", Options: Options{Columns: []string{"t"}}},
		{name: "sheet", data: data, want: "!--sheet does not apply", Options: Options{Sheet: "1"}},
	})
}

// The last of many chunks decides what the first ones meant.
func TestWholeColumnDecides(t *testing.T) {
	const n = 60000
	tab := mustRead(t, "a;b\n"+strings.Repeat("1.250;7\n", n)+"2,5;7\n", Options{})
	if tab.N != n+1 || tab.F64[0] != 1250 || tab.F64[2*n] != 2.5 {
		t.Errorf("got %d rows from %v", tab.N, tab.F64[0])
	}
	_, err := readBytes(t, "a,b\n"+strings.Repeat("1.250,7\n", n)+"x,7\n", Options{})
	if err == nil || !strings.Contains(err.Error(), "line 60002,") {
		t.Errorf("got %v", err)
	}
}

func TestManyChunks(t *testing.T) {
	for _, note := range []string{"", ",\"two\nlines, \"\"quoted\"\"\""} {
		r := rand.New(rand.NewPCG(1, 2))
		var want []float64
		var b strings.Builder
		gaps := 0
		for i := range 15000 {
			if i%997 == 996 {
				b.WriteString("1,NA,2" + note + "\r\n\r\n")
				gaps++
			}
			var texts []string
			for range 3 {
				text := strconv.FormatFloat(r.NormFloat64()*math.Pow(10, float64(r.IntN(16)-6)), "ffge"[r.IntN(4)], r.IntN(22)-1, 64)
				v, _ := strconv.ParseFloat(text, 64)
				texts, want = append(texts, text), append(want, v)
			}
			b.WriteString(strings.Join(texts, ",") + note + "\r\n")
		}
		for _, threads := range []int{1, 0} {
			tab := mustRead(t, b.String(), Options{Threads: threads})
			if !sameBits(tab.F64, want) || len(tab.Dropped) != gaps || tab.Dropped[1].Row != 1994 {
				t.Errorf("%q, %d threads: the %d rows differ from strconv's", note, threads, tab.N)
			}
		}
	}
}

func TestCanceled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Read(ctx, saved(t, t.TempDir(), "a.csv", clean), Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
