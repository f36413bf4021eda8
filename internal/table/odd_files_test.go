package table

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func gzipMember(t *testing.T, text string) string {
	t.Helper()
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	if _, err := w.Write([]byte(text)); err != nil || w.Close() != nil {
		t.Fatal("cannot compress", err)
	}
	return b.String()
}

func TestPaddedGzip(t *testing.T) {
	first, second, zeros := gzipMember(t, "a,b\n1,2\n"), gzipMember(t, "3,5\n"), strings.Repeat("\x00", 10240)
	checkReadings(t, []reading{
		{name: "one zero", data: first + "\x00", want: "a b: 1 2"},
		{name: "a block", data: first + second + zeros, want: "a b: 1 2; 3 5"},
		{name: "between members", data: first + zeros + second, want: "a b: 1 2; 3 5"},
		{name: "other bytes", data: first + zeros + "3,5\n3,5\n3,5\n", want: "!damaged"},
		{name: "cut member", data: first + second[:5], want: "!truncated"},
		{name: "zeros for the checksum", data: first[:len(first)-8] + zeros, want: "!damaged"},
	})
}

func TestARFFComments(t *testing.T) {
	const header = "@relation r % c\n@attribute a numeric% c\n@attribute b real % c\n@data%c\n"
	checkReadings(t, []reading{
		{name: "after rows", data: header + "1,2% it's\n3,5 % c, d\n6,7,%c\n{1 4}%c\n8,'9'%c\n", want: "a b: 1 2; 3 5; 6 7; 0 4; 8 9"},
		{name: "after a short row", data: header + "1,2\n3 %4\n", want: "!line 6: 1 value for 2"},
		{name: "a sign", data: header + "50%,2\n", want: "a b: 50 2"},
	})
}

func TestJSONVectors(t *testing.T) {
	const two = `{"u":[1,2],"v":[3,4,5]}` + "\n" + `{"u":[6,7],"v":[8,9,0]}`
	checkReadings(t, []reading{
		{name: "joined", data: two, want: "u[0] u[1] v[0] v[1] v[2]: 1 2 3 4 5; 6 7 8 9 0", notice: "joined the vector columns u (2 numbers), v (3 numbers)"},
		{name: "GeoJSON", data: `{"type":"MultiPoint","coordinates":[[10,60],[12,60]]}`, want: "coordinates[0] coordinates[1]: 10 60; 12 60"},
		{name: "a model", data: `{"format":"kmeans-model","version":1}`, want: "!not a table but a model"},
	})
	for _, o := range []Options{{Columns: []string{"u", "v"}}, {Exclude: []string{"u"}}} {
		if notices := mustRead(t, two, o).Notices; notices != nil {
			t.Errorf("%+v: %q", o, notices)
		}
	}
}

// ownKeys returns n records with x, y and a key of their own.
func ownKeys(n int) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, `{"x":%d.5,"tags":{"k%d":7},"y":%d}`+"\n", i, i, 2*i)
	}
	return b.String()
}

func TestJSONWithRareKeys(t *testing.T) {
	const n = 30_000 // n² cells are past maxSpread
	data := ownKeys(n)
	for _, o := range []Options{{}, {Columns: []string{"X", "y"}}, {Model: []string{"x", "y"}}, {Missing: MissingMean}, {Keep: true}} {
		tab := mustRead(t, data, o)
		if tab.N != n || !slices.Equal(tab.Columns, []string{"x", "y"}) || !slices.Equal(tab.F64[2*n-2:], []float64{n - 0.5, 2*n - 2}) {
			t.Fatalf("%+v: %d rows of %d columns", o, tab.N, tab.D)
		}
		if noticed := strings.Contains(fmt.Sprint(tab.Notices), "few records have: tags.k0"); noticed != (o.Columns == nil && o.Model == nil) {
			t.Errorf("%+v: %q", o, tab.Notices)
		}
		if o.Keep {
			if got, _ := written(t, tab, WriteOptions{Format: JSONL}); !strings.Contains(got, `{"x":9.5,"tags":{"k9":7},"y":18,"cluster":9}`) {
				t.Error("the output lacks a record")
			}
		}
	}
	checkReadings(t, []reading{
		{name: "a rare key by name", data: data, Options: Options{Columns: []string{"y", "tags.k9"}}, want: "y tags.k9: 18 7"},
		{name: "by number", data: data, Options: Options{Columns: []string{"1", "5"}}, want: "x tags.k3: 3.5 7"},
	})

	const few = 1100
	got, _ := written(t, mustRead(t, ownKeys(few), Options{Keep: true}), WriteOptions{Format: CSV})
	if want := "\n1.5,,7" + strings.Repeat(",", few-1) + "2,1\n"; !strings.Contains(got, want) {
		t.Error("the CSV lacks the rare keys")
	}
}

func TestVersionedFoldersAreRefused(t *testing.T) {
	part := parquetOf(t, struct{ A float64 }{1.5})
	for mark, want := range map[string]string{
		"_delta_log/00000.json":               "a Delta table",
		".hoodie/hoodie.properties":           "a Hudi table",
		"data/y=1/.hoodie_partition_metadata": "a Hudi table",
		"metadata/v1.metadata.json":           "an Iceberg table",
		"metadata/00001-a.metadata.json.gz":   "an Iceberg table",
		"metadata/notes.json":                 "",
	} {
		dir := t.TempDir()
		saved(t, dir, "t/"+mark, "{}")
		saved(t, dir, "t/data/y=1/part.parquet", part)
		for _, folder := range []string{".", "t", "t/data", "t/data/y=1"} {
			tab, err := Read(t.Context(), filepath.Join(dir, folder), Options{})
			if err == nil {
				tab.Close()
			}
			if (err == nil) != (want == "") || !strings.Contains(fmt.Sprint(err), want) {
				t.Errorf("%s with %s: got %v, want %q", folder, mark, err, want)
			}
		}
	}
}
