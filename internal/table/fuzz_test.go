package table

import (
	"bytes"
	"encoding/json"
	"math"
	"slices"
	"testing"

	"github.com/kmeans/kmeans/internal/words"
)

// checkAny holds whatever is read to the contract of Table, and to being written row for row.
func checkAny(t *testing.T, data string) {
	tab, err := readBytes(t, data, Options{RowNames: true, Threads: 1})
	if err != nil {
		if words.Printable(err.Error()) != err.Error() {
			t.Fatalf("the error is not safe to print: %q", err)
		}
		return
	}
	if tab.N*tab.D > 1<<16 {
		return
	}
	values := valuesIn(tab)
	if tab.N < 1 || tab.D < 1 || len(values) != tab.N*tab.D || len(tab.Columns) != tab.D || tab.N+len(tab.Dropped) != tab.InputRows ||
		slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
		t.Fatalf("%d × %d of %d rows: %v", tab.N, tab.D, tab.InputRows, values)
	}
	for _, notice := range tab.Notices {
		if words.Printable(notice) != notice {
			t.Fatalf("the notice is not safe to print: %q", notice)
		}
	}
	written(t, tab, WriteOptions{})
	lines, _ := written(t, tab, WriteOptions{Format: JSONL})
	if n := bytes.Count([]byte(lines), []byte("\n")); n != tab.InputRows {
		t.Fatalf("wrote %d of %d rows", n, tab.InputRows)
	}
	if tab.Format != JSON && tab.Format != JSONL { // which go back as they came
		for line := range bytes.Lines([]byte(lines)) {
			if !json.Valid(line) {
				t.Fatalf("wrote %q", line)
			}
		}
	}
}

func fuzzFrom(f *testing.F, seeds []reading) {
	for _, seed := range seeds {
		f.Add(seed.data)
	}
	f.Fuzz(checkAny)
}

func FuzzDelimited(f *testing.F) { fuzzFrom(f, dialects) }

func FuzzTextFormats(f *testing.F) { fuzzFrom(f, texts) }

func FuzzArrays(f *testing.F) { fuzzFrom(f, arrays) }

func FuzzSheet(f *testing.F) {
	f.Add(bareRows)
	f.Add(`<row r="3"><c r="C3" t="b"><v>1</v></c><c r="E3" s="1" t="str"><v>2</v></c></row><row><c r="C4"/><c><v>1e3</v></c></row>`)
	f.Fuzz(func(t *testing.T, rows string) { checkAny(t, bareBook(rows+sheetEnd)) })
}

func FuzzParquet(f *testing.F) { fuzzFrom(f, []reading{{data: parquetOf(f, richRows()...)}}) }
