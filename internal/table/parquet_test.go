package table

import (
	"bytes"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/kmeans/kmeans/internal/table/source"
)

func parquetOf[T any](t testing.TB, rows ...T) string {
	t.Helper()
	var b bytes.Buffer
	if err := parquet.Write(&b, rows, parquet.MaxRowsPerRowGroup(2)); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

type richRow struct {
	Code  string    `parquet:"code"`
	When  time.Time `parquet:"when,timestamp(millisecond)"`
	Price int64     `parquet:"price,decimal(2:10)"`
	Big   uint64    `parquet:"big_id"`
	Tags  []string  `parquet:"tags,list"`
	V     []float32 `parquet:"v,list"`
	S     struct {
		P *float64 `parquet:"p"`
	} `parquet:"s"`
}

func richRows() []richRow {
	rows := make([]richRow, 3)
	for i := range rows {
		rows[i] = richRow{Code: "001", When: time.UnixMilli(1500).UTC(), Price: int64(-5 * i), Big: 1<<63 + 1, Tags: []string{"a", `"`}, V: []float32{0.5, float32(i)}}
		if i != 1 {
			rows[i].S.P = new(7.0)
		}
	}
	return rows
}

func TestReadParquet(t *testing.T) {
	type sparkVector struct {
		Type    int8      `parquet:"type"`
		Size    *int32    `parquet:"size"`
		Indices []int32   `parquet:"indices,list"`
		Values  []float64 `parquet:"values,list"`
	}
	type spark struct{ F sparkVector }
	type lists struct {
		N int
		V []float64
	}
	type mapped struct {
		M map[string]int
		A float64
	}
	long := make([]float64, source.LongVector)
	checkReadings(t, []reading{
		{name: "types", data: parquetOf(t, richRows()...), want: "price v[0] v[1] s.p: 0 0.5 0 7; -0.1 0.5 2 7", notice: "code (text), when (dates), big_id (ID), tags (nested values)"},
		{name: "list by name", data: parquetOf(t, richRows()...), want: "v[0] v[1]: 0.5 0; 0.5 1; 0.5 2", Options: Options{Columns: []string{"V"}}},
		{name: "Spark", data: parquetOf(t, spark{sparkVector{0, new(int32(3)), []int32{1}, []float64{5}}}, spark{sparkVector{1, nil, nil, []float64{1, 2, 3}}}), want: "F[0] F[1] F[2]: 0 5 0; 1 2 3"},
		{name: "short embedding", data: parquetOf(t, lists{1, long}, lists{1, long}, lists{1, long[1:]}), want: `!row 3, column "V": the list has 15`},
		{name: "map", data: parquetOf(t, mapped{map[string]int{"k": 1}, 2}), want: "A: 2"},
		{name: "all text", data: parquetOf(t, struct{ A, B string }{"1.5", "u"}), want: "A: 1.5"},
		{name: "no rows", data: parquetOf[lists](t), want: "!no rows"},
	})
	if tab := mustRead(t, parquetOf(t, lists{900, long}), Options{}); tab.D != source.LongVector || tab.LeftOut[0] != (LeftOut{"N", source.ReasonBeside}) {
		t.Errorf("got %s", show(tab))
	}
}

func TestParquetFolder(t *testing.T) {
	type ab struct{ A, B int }
	type ba struct{ B, A float32 }
	dir := t.TempDir()
	saved(t, dir, "y=a%20b/part-2.parquet", parquetOf(t, ab{1, 2}))
	saved(t, dir, "y=a%20b/part-10.parquet", parquetOf(t, ba{4.5, 3}))
	saved(t, dir, "y=a%20b/.part-2.parquet.crc", "x")
	saved(t, dir, "_temporary/part-3.parquet", "PAR1")
	saved(t, dir, "_SUCCESS", "")
	tab, err := Read(t.Context(), dir, Options{})
	if err != nil {
		t.Fatal(err)
	}
	if got, _ := written(t, tab, WriteOptions{}); got != "A,B,y,cluster\n1,2,a b,0\n3,4.5,a b,1\n" || tab.D != 2 {
		t.Errorf("got %q", got)
	}
	tab.Close()
	for data, want := range map[string]string{"": "truncated", parquetOf(t, struct{ A int }{1}): `no column "B"`} {
		saved(t, dir, "y=c/part-0.parquet", data)
		if _, err := Read(t.Context(), dir, Options{}); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "y=c/part-0") {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func rowsOf[T any](t *testing.T, data string) []T {
	t.Helper()
	rows, err := parquet.Read[T](strings.NewReader(data), int64(len(data)))
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

func TestParquetKeepsItsTypes(t *testing.T) {
	tab := mustRead(t, parquetOf(t, richRows()...), Options{})
	data, _ := written(t, tab, WriteOptions{Format: Parquet})
	if got := rowsOf[richRow](t, data); !reflect.DeepEqual(got, richRows()) {
		t.Errorf("got %v", got)
	}
	type labeled struct {
		Cluster *int64 `parquet:"cluster"`
	}
	if got := rowsOf[labeled](t, data); !reflect.DeepEqual(got, []labeled{{new(int64(0))}, {nil}, {new(int64(1))}}) {
		t.Errorf("got %v", got)
	}
	want := `{"code":"001","when":"1970-01-01 00:00:01.5Z","price":-0.05,"big_id":9223372036854775809,"tags":["a","\""],"v":[0.5,1],"s.p":null,"cluster":null}`
	if got, _ := written(t, tab, WriteOptions{Format: JSONL}); strings.Split(got, "\n")[1] != want {
		t.Errorf("got %s", got)
	}
}

func TestNewParquet(t *testing.T) {
	type row struct {
		ID *string  `parquet:"id"`
		N  *int64   `parquet:"n"`
		A  *float64 `parquet:"a"`
	}
	data, _ := written(t, mustRead(t, "id;n;a\n0001;9007199254740993;1,5\n0002;NA;2\n", Options{}), WriteOptions{Format: Parquet})
	if got := rowsOf[row](t, data); !reflect.DeepEqual(got, []row{{new("0001"), new(int64(9007199254740993)), new(1.5)}, {new("0002"), nil, new(2.0)}}) {
		t.Errorf("got %v", got)
	}
	data, _ = written(t, mustRead(t, "{\"v\":[1,2.5]}\n{}\n{\"v\":[3,4]}\n", Options{}), WriteOptions{Format: Parquet})
	if got := show(mustRead(t, data, Options{Columns: []string{"v", "cluster"}})); got != "v[0] v[1] cluster: 1 2.5 0; 3 4 1" {
		t.Errorf("got %s", got)
	}
}

func TestAParquetPageThatClaimsGigabytesIsRefused(t *testing.T) {
	type row struct{ X, Y float64 }
	file := parquetOf(t, row{1, 2}, row{3, 4})
	// The first page's header follows the magic: its type and two sizes, each a tag and a byte.
	for _, size := range []int{7, 9} {
		_, err := readBytes(t, file[:size]+"\xfe\xff\xff\xff\x0f"+file[size+1:], Options{})
		if err == nil || !strings.Contains(err.Error(), "page promises more") {
			t.Errorf("2 GB at byte %d: %v", size, err)
		}
	}
}
