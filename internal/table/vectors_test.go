package table

import (
	"bytes"
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kmeans/kmeans/internal/sys/memory"
)

func tensors(header, values string) string { return little(uint64(len(header))) + header + values }

func TestSafetensors(t *testing.T) {
	const two = `{"a":{"dtype":"I8","shape":[1,2],"data_offsets":[0,2]},"b":{"dtype":"U8","shape":[1,2],"data_offsets":[2,4]}}`
	checkReadings(t, []reading{
		{name: "bfloat16", data: tensors(`{"x":{"dtype":"BF16","shape":[1,2],"data_offsets":[0,4]}}`, little([]uint16{0x3f80, 0xc020})), want: "x1 x2: 1 -2.5"},
		{name: "beside IDs", data: tensors(strings.Replace(two, "[1,2]", "[2]", 1), "\x01\x02\xff\x04"), want: "x1 x2: 255 4", notice: `tensor "b"`},
		{name: "two matrices", data: tensors(two, "\xff\x02\x03\x04"), want: "!name one with --sheet"},
		{name: "named", data: tensors(two, "\xff\x02\x03\x04"), want: "x1 x2: -1 2", Options: Options{Sheet: "a"}},
		{name: "misnamed", data: tensors(two, "\xff\x02\x03\x04"), want: `!no tensor "c"`, Options: Options{Sheet: "c"}},
		{name: "cut short", data: tensors(two, "\x01\x02\x03"), want: "!truncated"},
		{name: "wrong shape", data: tensors(`{"x":{"dtype":"U8","shape":[9,2],"data_offsets":[0,2]}}`, "\x01\x02"), want: "!promises 9 rows"},
		{name: "float8", data: tensors(`{"x":{"dtype":"F8_E4M3","shape":[1,2],"data_offsets":[0,2]}}`, "\x01\x02"), want: "!is not read"},
	})
}

func TestAVectorInOneCell(t *testing.T) {
	const want = "v[0] v[1] v[2]: 0.5 -1 200; 3 4 5"
	long := "[" + strings.Repeat("1 ", 15)
	checkReadings(t, []reading{
		{name: "lists", data: "text,v\na b,\"[0.5, -1, 2e2]\"\nc,\"[3, 4, 5]\"\n", want: want},
		{name: "NumPy", data: "text,v\na b,[ 0.5 -1.  2.e+02]\nc,\"[3. 4.\n 5. ]\"\n", want: want},
		{name: "alone", data: "v\n[0.5 -1 200]\n[3 4 5]\n", want: want},
		{name: "no quotes", data: "id,v\n1,[0.5,-1,200]\n2,[3,4,5]\n", want: want},
		{name: "semicolons", data: "text;v\na;[0.5, -1, 200]\nb;[3, 4, 5]\n", want: want},
		{name: "PostgreSQL", data: "text\tv\na\t{0.5,-1,200}\nb\t{3,4,5}\n", want: want},
		{name: "NumPy's scalars", data: "v\n\"[np.float32(0.5), np.int64(-1), 200]\"\n\"[3, 4, 5]\"\n", want: want},
		{name: "gaps", data: "t,v\na,[0.5 -1 200]\nb,\nc,[]\nd,[1 nan 2]\ne,[3 4 5]\n", want: want, notice: "left out 3 of 5"},
		{name: "no header", data: "a,[1 2]\nb,[3 4]\n", want: "x2[0] x2[1]: 1 2; 3 4"},
		{name: "tags", data: "x,v\n1.5,[1 2]\n2.5,[3]\n", want: "x: 1.5; 2.5"},
		{name: "decimal commas", data: "x;v\n1,5;[1,5 2,5]\n2,5;[1,5 2,5]\n", want: "x: 1.5; 2.5"},
		{name: "one is short", data: "t,v\na," + long + "1]\nb," + long + "]\nc," + long + "1]\n", want: `!line 3, column "v": the list has 15`},
		{name: "shortened", data: "t,v\na,[1. 2. 3. ... 7. 8. 9.]\n", want: "!tolist()"},
	})
	const file = "t,v\na,\"[1, 2]\"\nb,[3 4]\n"
	var out bytes.Buffer
	_, err := mustRead(t, file, Options{Keep: true}).Write(context.Background(), &out, []Added{{Name: "c", Labels: []int32{0, 1}}}, WriteOptions{Format: CSV})
	if want := "t,v,c\na,\"[1, 2]\",0\nb,[3 4],1\n"; err != nil || out.String() != want {
		t.Errorf("wrote %q with the error %v, want %q", &out, err, want)
	}
}

// readFolder writes files, each a name and its content, and reads their folder.
func readFolder(t *testing.T, o Options, files ...string) (*Table, error) {
	t.Chdir(t.TempDir())
	for file := range slices.Chunk(files, 2) {
		if err := os.WriteFile(file[0], []byte(file[1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	var err error
	if o.Files, err = Paths([]string{"."}, ""); err != nil {
		return nil, err
	}
	tab, err := Read(context.Background(), "all", o)
	if err == nil {
		t.Cleanup(func() { tab.Close() })
	}
	return tab, err
}

func TestEveryFormatIsReadFromSeveralFiles(t *testing.T) {
	eachFormat(t, func(t *testing.T, d *descriptor, sample string) {
		ext, _, _ := strings.Cut(d.extensions+" ", " ")
		if ext == "" {
			ext = "txt"
		}
		tab, err := readFolder(t, Options{Format: string(d.name), Narrow: true}, "1."+ext, sample, "2."+ext, sample)
		if err != nil || !slices.Equal(valuesIn(tab), []float64{1, 2, 3, 4, 1, 2, 3, 4}) {
			t.Errorf("the rows differ; error: %v", err)
		}
	})
}

func TestShards(t *testing.T) {
	array := func(shape string, values ...float32) string { return npy("<f4", "False", shape, little(values)) }
	for want, files := range map[string][]string{
		"a b: 1.5 2; 3.5 4; 5.5 6": {"p10.csv", "b,a\n6,5.5\n", "p2.csv.gz", gzipped("a;b\n3.5;4\n"), "p1.csv", "a,b\n1.5,2", "p0.csv", "a,b\n", "p3.csv", "", "_SUCCESS", "", "README.md", "x"},
		"a b: 1.234 2; 3.5 4":      {"1.csv", "a;b\n1,234;2\n", "2.csv", "a;b\n3,5;4\n"},
		"a b: 1.5 2; 3.5 4":        {"1.csv", "a,b\n1.5,2\n", "2.csv", "3.5,4\n"},
		"v[0] v[1]: 1 2; 3 4":      {"1.csv", "t,v\na,[1 2]\n", "2.csv", "t,v\nb,[3 4]\n"},
		"x1 x2: 1 2; 3 4":          {"1.npy", array("1, 2", 1, 2), "2.npy", array("0, 2"), "3.npy", npy("|u1", "False", "1, 2", "\x03\x04")},

		"2.npy has 3 columns where 1.npy has 2": {"1.npy", array("1, 2", 1, 2), "2.npy", array("1, 3", 1, 2, 3)},
		`2.csv has no column "b"`:               {"1.csv", "a,b\n1,2\n", "2.csv", "a,c\n1,2\n"},
		`line 3 of 2.csv, column "b": "x"`:      {"1.csv", "a,b\n1.5,2\n1.5,2\n", "2.csv", "a,b\n1.5,2\n1.5,x\n1.5,2\n1.5,2\n"},
		"all: 2.csv: line 3 has 3 cells":        {"1.csv", "a,b\n1,2\n", "2.csv", "a,b\n1,2\n1,2,3\n1,2\n1,2\n"},
		"formats [csv npy]":                     {"1.csv", "a,b\n1,2\n", "2.npy", array("1, 2", 1, 2)},
	} {
		tab, err := readFolder(t, Options{Narrow: true}, files...)
		if err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %s", err, want)
		} else if err == nil && show(tab) != want {
			t.Errorf("got %s, want %s", show(tab), want)
		}
	}
}

func TestNarrowShardsAreNotCopied(t *testing.T) {
	const d = 20
	shard := func(first int8) string {
		return npy("|i1", "False", "2, 20", little(slices.Repeat([]int8{first}, d), slices.Repeat([]int8{first + 1}, d)))
	}
	options := []Options{{Narrow: true}}
	if store, err := memory.NewStore(1<<30, 1); err == nil {
		t.Cleanup(store.Close)
		options = append(options, Options{Narrow: true, Store: store, Room: 1})
	}
	for _, o := range options {
		tab, err := readFolder(t, o, "1.npy", shard(-2), "2.npy", shard(0))
		if err != nil || tab.Joined == nil || tab.Joined.Bytes() != 4*d || (tab.Store == nil) != (o.Store == nil) {
			t.Fatalf("the rows are not as the files have them; error: %v", err)
		}
		for i := range 4 {
			if got := tab.Joined.Value(i, d-1); got != float64(i-2) {
				t.Errorf("row %d has %v", i, got)
			}
		}
		if got := tab.Place(2); got != "row 1 of 2.npy" {
			t.Errorf("the third row is %s", got)
		}
	}
}

func TestTheOrderOfPaths(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"p10.csv", "p2.csv", ".p1.csv", "a[1].csv"} {
		if err := os.WriteFile(name, nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for args, want := range map[string]string{
		"p10.csv p2.csv": "p2.csv p10.csv", "*p*.csv": "p2.csv p10.csv", "train.csv test.csv": "train.csv test.csv", "a[1].csv": "a[1].csv",
	} {
		if got, err := Paths(strings.Fields(args), ""); err != nil || strings.Join(got, " ") != want {
			t.Errorf("%s: got %v and the error %v", args, got, err)
		}
	}
	if _, err := Paths([]string{filepath.Join("none", "*.npy")}, ""); err == nil {
		t.Error("a pattern without files passed")
	}
}
