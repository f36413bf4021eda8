package table

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"runtime"
	"strings"
	"testing"
)

func packed(order binary.ByteOrder, values ...any) string {
	var b bytes.Buffer
	for _, v := range values {
		_ = binary.Write(&b, order, v)
	}
	return b.String()
}

func little(values ...any) string { return packed(binary.LittleEndian, values...) }

func npy(descr, fortran, shape, data string) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }\n", descr, fortran, shape)
	return "\x93NUMPY" + "\x01\x00" + little(uint16(len(header))) + header + data
}

const (
	square   = "x1 x2: 1 2; 3 4"
	arffHead = "% notes\n@RELATION r\n@attribute 'a b' real\n@attribute c {u,'v w'}\n@attribute d integer\n@data\n"
)

var arrays = []reading{
	{name: "float32", data: npy("<f4", "False", "2, 2", little([]float32{1, 2, 3, 4})), want: square},
	{name: "big-endian", data: npy(">f8", "False", "2, 2", packed(binary.BigEndian, []float64{1, 2, 3, 4})), want: square},
	{name: "Fortran", data: npy("<u2", "True", "2, 2", little([]uint16{1, 3, 2, 4})), want: square},
	{name: "Fortran in three axes", data: npy("|u1", "True", "2, 2, 2", "\x00\x04\x02\x06\x01\x05\x03\x07"), want: "x1 x2 x3 x4: 0 1 2 3; 4 5 6 7"},
	{name: "float16", data: npy("<f2", "False", "2,", little([]uint16{0x3c00, 0xc100})), want: "x1: 1; -2.5"},
	{name: "int8", data: npy("|i1", "False", "2,", "\xff\x7f"), want: "x1: -1; 127"},
	{name: "int32", data: npy(">i4", "False", "1,", packed(binary.BigEndian, int32(-16777217))), want: "x1: -1.6777217e+07"},
	{name: "uint64", data: npy("<u8", "False", "1,", little(uint64(1<<63))), want: "x1: 9.223372036854776e+18"},
	{name: "bool", data: npy("|b1", "False", "2,", "\x01\x00"), want: "x1: 1; 0"},
	{name: "complex", data: npy("<c8", "False", "2,", little([]float32{1, 2, 3, 4})), want: square},
	{name: "NaN", data: npy("<f2", "False", "2,", little([]uint16{0x7e00, 0x3c00})), want: "x1: 1", notice: "left out 1 of 2"},
	{name: "IDX", data: "\x00\x00\x08\x03" + packed(binary.BigEndian, []int32{2, 1, 2}) + "\x01\x02\x03\x04", want: square},
	{name: "fvecs", data: little(int32(2), []float32{1, 2}, int32(2), []float32{3, 4}), want: square},
	{name: "bvecs", data: little(int32(2), []byte{1, 2}, int32(2), []byte{3, 4}), want: square},
	{name: "objects", data: npy("|O", "False", "1,", "x"), want: "!not a number"},
}

var texts = []reading{
	{name: "ARFF", data: arffHead + "1,'v w',2\n% x\n?,u,3\n{0 5}\n", want: "a b d: 1 2; 5 0"},
	{name: "ARFF cut", data: arffHead + "1,u,2\n3,u", want: "!truncated"},
	{name: "LIBSVM", data: "+1 1:0.5 3:2 # x\n-1 qid:4 2:7\n", want: "x1 x2 x3: 0.5 0 2; 0 7 0"},
	{name: "LIBSVM cut", data: "1 1:0.5\n1 2:", want: "!line 2"},
	{name: "word2vec", data: "2 2\nthe 1 2\n, 3 4\n", want: square},
	{name: "word2vec cut", data: "3 2\nthe 1 2\nof 3 4\n", want: "!promises 3 vectors"},
	{name: "GloVe", data: "the 1 2\n\" 3 4\n", want: square, Options: Options{Format: "glove"}},

	{name: "JSON Lines", data: "{\"a\":1,\"b\":2}\n\n{\"b\":4,\"a\":3,\"c\":\"\\u00e9\"}\n", want: "a b: 1 2; 3 4", notice: "c (text)"},
	{name: "JSON records", data: "[\n {\"a\": 1,\n \"s\": {\"b\": 2}},\n {\"a\": 3, \"s\": {\"b\": \"4\"}}\n]\n", want: "a s.b: 1 2; 3 4"},
	{name: "JSON arrays", data: "[[1,2],[3,4]]", want: square},
	{name: "JSON lines of arrays", data: "[1,2]\n[3,4]\n", want: square},
	{name: "JSON arrays with names", data: `[["a","b"],[1,2]]`, want: "a b: 1 2"},
	{name: "JSON numbers", data: "[1, 2.5]", want: "x1: 1; 2.5"},
	{name: "JSON record", data: `{"a":1,"b":2}`, want: "a b: 1 2"},
	{name: "JSON lists", data: `{"a":[1,3],"b":[2,4]}`, want: "a b: 1 2; 3 4", notice: "as a column"},
	{name: "JSON by column", data: `{"a":{"0":1,"1":3,"2":5},"b":{"0":2,"1":4,"2":6}}`, want: "a b: 1 2; 3 4; 5 6"},
	{name: "JSON by row", data: `{"u":{"a":1,"b":2},"v":{"a":3,"b":4},"w":{"a":5,"b":6}}`, want: "a b: 1 2; 3 4; 5 6", notice: "as a row"},
	{name: "JSON split", data: `{"columns":["a","b"],"index":[0,1],"data":[[1,2],[3,4]]}`, want: "a b: 1 2; 3 4"},
	{name: "JSON wrapped", data: `{"n":2,"items":[{"a":1},{"a":3}]}`, want: "a: 1; 3", notice: `"items"`},
	{name: "JSON vector", data: "{\"v\":[1,2]}\n{\"v\":null}\n{\"v\":[3,NaN]}\n{\"v\":[3,4]}\n", want: "v[0] v[1]: 1 2; 3 4", notice: "in v (2)"},
	{name: "JSON ragged", data: "{\"v\":[1,2],\"a\":1}\n{\"v\":[3],\"a\":5}\n", want: "a: 1; 5", notice: "different lengths"},
	{name: "JSON short embedding", data: strings.Repeat("{\"v\":["+strings.Repeat("1,", 20)+"1]}\n", 3) + `{"v":[1]}`, want: `!line 4, column "v": the list has 1`},
	{name: "JSON stray", data: "{\"a\":1}\n{\"a\":2}\n{\"a\":\"x\"}\n", want: `!line 3, column "a"`},
	{name: "JSON Lines cut", data: "{\"a\":1}\n{\"a\":2", want: "!line 2: the JSON ends too soon"},
	{name: "JSON without a comma", data: `[{"a":1} {"a":2}]`, want: "!record 2"},
	{name: "JSON too deep", data: strings.Repeat("[", 1000), want: "!nested past the limit"},
}

func TestArrays(t *testing.T) { checkReadings(t, arrays) }

func TestTextFormats(t *testing.T) { checkReadings(t, texts) }

func TestMappedArray(t *testing.T) {
	var b bytes.Buffer
	if _, err := WriteMatrix(&b, nil, []string{"a", "b"}, [][]float64{{1, 2}, {3, 4}}, nil, WriteOptions{Format: NPY}); err != nil {
		t.Fatal(err)
	}
	tab, err := Read(t.Context(), saved(t, t.TempDir(), "a.bin", b.String()), Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer tab.Close()
	if show(tab) != square {
		t.Errorf("got %s", show(tab))
	}
}

func TestLongJSON(t *testing.T) {
	const n = 20000
	records := make([]string, n)
	for i := range records {
		records[i] = fmt.Sprintf(`{"t":"]},\"%s","v":[%d.5,7]}`, strings.Repeat("x", 90), i)
	}
	for _, data := range []string{"[" + strings.Join(records, ",") + "]", strings.Join(records, "\r\n")} {
		tab := mustRead(t, data, Options{})
		for i := range n {
			if tab.N != n || tab.F64[2*i] != float64(i)+0.5 {
				t.Fatalf("row %d of %d is wrong", i, tab.N)
			}
		}
		if got := tab.Place(n - 1); !strings.HasSuffix(got, " 20000") {
			t.Errorf("the last row is at %s", got)
		}
	}
}

func TestTruncation(t *testing.T) {
	tab := mustRead(t, clean, Options{})
	whole := map[string]string{"gzip": gzipped(clean), "zstd": zstded(clean), "npy": arrays[0].data, "IDX": arrays[11].data}
	for _, format := range []Format{XLSX, Parquet, JSON} {
		whole[string(format)], _ = written(t, tab, WriteOptions{Format: format})
	}
	for name, data := range whole {
		if name == "json" {
			data = strings.TrimSpace(data)
		}
		for n := len(data) - 1; n > 0; n -= 1 + len(data)/60 {
			if tab, err := readBytes(t, data[:n], Options{}); err == nil {
				t.Errorf("%d of the %d bytes of %s read as %s", n, len(data), name, show(tab))
			}
		}
	}
}

func TestClaimsAreNotAllocated(t *testing.T) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	checkReadings(t, []reading{
		{name: "npy rows", data: npy("<f8", "False", "1000000000, 100", "12345678"), want: "!truncated"},
		{name: "npy columns", data: npy("<f8", "False", "1, 4294967296, 4294967296", ""), want: "!past the limit"},
		{name: "IDX", data: "\x00\x00\x08\x02\x7f\xff\xff\xff\x00\x00\x10\x00x", want: "!truncated"},
		{name: "fvecs", data: little(int32(1<<30), float32(1)), want: "!past the limit", Options: Options{Format: "fvecs"}},
		{name: "LIBSVM", data: "1 99999999999:1\n", want: "!past the limit"},
		{name: "word2vec", data: "2000000000 2\na 1 2\n", want: "!promises"},
		{name: "Parquet", data: "PAR1\x00\x00\x00\x00\xff\xff\xff\x7fPAR1", want: "!damaged"},
		{name: "xlsx", data: bomb(), want: "!past the limit"},
	})
	runtime.ReadMemStats(&after)
	if after.TotalAlloc-before.TotalAlloc > 32<<20 {
		t.Errorf("allocated %d bytes", after.TotalAlloc-before.TotalAlloc)
	}
}

func TestTheLimitIsTheOptions(t *testing.T) {
	rows := strings.Repeat("1.5,2.5\n", 1000) // 16,000 bytes as numbers
	checkReadings(t, []reading{{name: "too little", data: rows, want: "!do not fit in memory", Options: Options{Limit: 8000}}})
	mustRead(t, rows, Options{Limit: 32000})
}
