package table

import (
	"bytes"
	"errors"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/kmeans/kmeans/internal/table/source"
)

func TestWrite(t *testing.T) {
	const formulas = "=n,a\n=1+1,-2\n\" @x\",-\n-u,+4\n\"\tx\",5\n"
	for _, c := range []struct {
		name, data, want, notice string
		WriteOptions
	}{
		{name: "cells", data: "id,t,a\n0001,\"x\", 1.50\n0002,\"y,\n\"\"\",NA\n", want: "id,t,a,cluster\n0001,\"x\", 1.50,0\n0002,\"y,\n\"\"\",NA,\n"},
		{name: "dialect", data: source.UTF8Mark + "sep=;\r\na;b\r\n1,5;2\r\n", want: source.UTF8Mark + "sep=;\r\na;b;cluster\r\n1,5;2;0\r\n"},
		{name: "UTF-16", data: "\xff\xfe" + utf16LE("a\tb\n1\t2\n"), want: "\xff\xfe" + utf16LE("a\tb\tcluster\n1\t2\t0\n")},
		{name: "Windows-1252", data: "\xe9,b\n1,2\n", want: "\xe9,b,cluster\n1,2,0\n"},
		{name: "no header", data: "1 2\n3 NA\n", want: "1 2 0\n3 NA \"\"\n"},
		{name: "row names", data: "a b\nu 1 2\nv 3 4\n", want: "a b cluster\nu 1 2 0\nv 3 4 1\n"},
		{name: "array", data: arrays[0].data, want: "x1,x2,cluster\n1,2,0\n3,4,1\n"},
		{name: "TSV", data: "a,t\n1,x\ty\n", want: "a\tt\tcluster\n1\t\"x\ty\"\t0\n", WriteOptions: WriteOptions{Format: TSV}},
		{name: "taken name", data: "Cluster,a\nu,1\n", want: "Cluster,a,cluster_2\nu,1,0\n", notice: "cluster_2"},
		{name: "title", data: "Sales\n\na,b\n1,2\n", want: "a,b,cluster\n1,2,0\n", notice: "only the table"},
		{name: "guard", data: formulas, want: "'=n,a,cluster\n'=1+1,-2,0\n\"' @x\",-,\n'-u,+4,1\n\"'\tx\",5,2\n", notice: "5 cells"},
		{name: "no guard", data: formulas, want: "=n,a,cluster\n=1+1,-2,0\n\" @x\",-,\n-u,+4,1\n\"\tx\",5,2\n", WriteOptions: WriteOptions{NoGuard: true}},
		{
			name: "JSON Lines", data: "id,a,t\n0001,1.50,\"\"\"\x01\"\n0002,NA,7\n0003,.5,x\n", WriteOptions: WriteOptions{Format: JSONL},
			want: `{"id":"0001","a":1.50,"t":"\"\u0001","cluster":0}` + "\n" + `{"id":"0002","a":null,"t":"7","cluster":null}` + "\n" + `{"id":"0003","a":0.5,"t":"x","cluster":1}` + "\n",
		},
		{
			name: "JSON as it was", data: "[{\"s\": {\"a\": 1.0},\n  \"t\": \"\\u00e9\"}, {}]", WriteOptions: WriteOptions{Format: JSON},
			want: "[\n" + `{"s": {"a": 1.0},"t": "\u00e9","cluster":0},` + "\n" + `{"cluster":null}` + "\n]\n",
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			got, notices := written(t, mustRead(t, c.data, Options{}), c.WriteOptions)
			if all := strings.Join(notices, "\n"); got != c.want || !strings.Contains(all, c.notice) || c.notice == "" && all != "" {
				t.Errorf("got %q with %q, want %q with %q", got, all, c.want, c.notice)
			}
		})
	}
}

func TestWriteMatrixAndLabels(t *testing.T) {
	var b bytes.Buffer
	lead := []Added{{Name: "cluster", Labels: []int32{0}, Names: []string{"=u"}}}
	_, err := WriteMatrix(&b, lead, []string{"a;b", "c"}, [][]float64{{1.25, math.NaN()}}, mustRead(t, "a;b\n1,5;2\n", Options{}), WriteOptions{})
	if want := "cluster;\"a;b\";c\n'=u;1,25;\n"; err != nil || b.String() != want {
		t.Errorf("got %q, %v", b.String(), err)
	}
	for _, format := range []Format{CSV, NPY} {
		b.Reset()
		if err := WriteLabels(&b, format, []int32{2, -1}); err != nil || show(mustRead(t, b.String(), Options{})) != "x1: 2; -1" {
			t.Errorf("%s: got %q, %v", format, b.String(), err)
		}
	}
}

type fullDisk struct{}

var errFull = errors.New("no space left")

func (fullDisk) Write([]byte) (int, error) { return 0, errFull }

func TestFullDisk(t *testing.T) {
	for _, data := range []string{clean, `[{"a":1}]`, report(t), parquetOf(t, richRows()...)} {
		tab := mustRead(t, data, Options{})
		for _, format := range []Format{CSV, JSONL, XLSX, Parquet} {
			if _, err := tab.Write(t.Context(), fullDisk{}, []Added{{Name: "c", Labels: make([]int32, tab.N)}}, WriteOptions{Format: format}); !errors.Is(err, errFull) {
				t.Errorf("%s to %s: got %v", tab.Format, format, err)
			}
		}
	}
}

func TestFileAppearsWholeOrNotAtAll(t *testing.T) {
	dir := t.TempDir()
	path := saved(t, dir, "a.csv.gz", "old")
	for _, commit := range []bool{false, true} {
		f, err := Create(path)
		if err != nil {
			t.Fatal(err)
		}
		_, err = f.Write([]byte(clean))
		err = errors.Join(err, f.Flush())
		if commit {
			err = errors.Join(err, f.Commit())
		}
		f.Abort()
		got, _ := os.ReadFile(path)
		if left, _ := os.ReadDir(dir); err != nil || len(left) != 1 || (string(got) == "old") == commit || commit && show(mustRead(t, string(got), Options{})) != cleanTable {
			t.Errorf("commit %t: %q among %v, %v", commit, got, left, err)
		}
	}
}
