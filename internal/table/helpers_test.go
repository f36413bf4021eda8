package table

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func readBytes(t testing.TB, data string, o Options) (*Table, error) {
	t.Helper()
	o.Stdin = strings.NewReader(data)
	tab, err := Read(t.Context(), "-", o)
	if err == nil {
		t.Cleanup(func() { tab.Close() })
	}
	return tab, err
}

func mustRead(t testing.TB, data string, o Options) *Table {
	t.Helper()
	tab, err := readBytes(t, data, o)
	if err != nil {
		t.Fatal(err)
	}
	return tab
}

func saved(t testing.TB, dir, name, data string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(data), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func valuesIn(t *Table) []float64 {
	all := slices.Clone(t.F64)
	for _, v := range t.F32 {
		all = append(all, float64(v))
	}
	return all
}

// show spells a table as "a b: 1 2; 3 4".
func show(t *Table) string {
	var rows []string
	for row := range slices.Chunk(valuesIn(t), t.D) {
		rows = append(rows, strings.Trim(fmt.Sprint(row), "[]"))
	}
	return strings.Join(t.Columns, " ") + ": " + strings.Join(rows, "; ")
}

// reading is a file, with the table as show spells it or after "!" a part of the error.
type reading struct {
	name, data, want string
	notice           string // a part of one
	Options
}

func checkReadings(t *testing.T, cases []reading) {
	t.Helper()
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			tab, err := readBytes(t, c.data, c.Options)
			cause, refused := strings.CutPrefix(c.want, "!")
			switch {
			case refused && err == nil:
				t.Fatalf("got %s, want the error %q", show(tab), cause)
			case refused && strings.Contains(err.Error(), cause):
			case err != nil:
				t.Fatalf("got the error %q, want %s", err, c.want)
			case show(tab) != c.want:
				t.Errorf("got %s, want %s; notices: %q", show(tab), c.want, tab.Notices)
			case !strings.Contains(strings.Join(tab.Notices, "\n"), c.notice):
				t.Errorf("no notice has %q: %q", c.notice, tab.Notices)
			}
		})
	}
}

// written returns the table with the labels 0, 1, 2 … added.
func written(t testing.TB, tab *Table, o WriteOptions) (string, []string) {
	t.Helper()
	labels := make([]int32, tab.N)
	for i := range labels {
		labels[i] = int32(i)
	}
	var b bytes.Buffer
	notices, err := tab.Write(t.Context(), &b, []Added{{Name: "cluster", Labels: labels}}, o)
	if err != nil {
		t.Fatal(err)
	}
	return b.String(), notices
}

func sameBits(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) })
}
