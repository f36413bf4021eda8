package table

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kmeans/kmeans/internal/testkit/testenv"
)

func contents(t *testing.T, path string) string {
	t.Helper()
	b, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(b)
}

func TestPublicFiles(t *testing.T) {
	for line := range strings.Lines(contents(t, "testdata/shared.tsv")) {
		name, figures, ok := strings.Cut(line, "\t")
		if !ok {
			continue
		}
		t.Run(name, func(t *testing.T) {
			var n, d int
			var want float64
			if _, err := fmt.Sscan(figures, &n, &d, &want); err != nil {
				t.Fatal(err)
			}
			tab, err := Read(t.Context(), testenv.Path(t, name), Options{})
			if err != nil {
				if n > 0 || !strings.Contains(err.Error(), "nothing to cluster") {
					t.Fatal(err)
				}
				return
			}
			defer tab.Close()
			sum := 0.0
			for i, v := range valuesIn(tab) {
				sum += v * float64(i%97+1)
			}
			if tab.N != n || tab.D != d || math.Abs(sum-want) > 1e-10*math.Abs(want) {
				t.Errorf("got %d × %d with the sum %v, want %d × %d with %v", tab.N, tab.D, sum, n, d, want)
			}
		})
	}
}

// Each file is read and written, and the result is parsed by encoding/csv.
func TestCSVSpectrum(t *testing.T) {
	dir := testenv.Path(t, "formats/csv-spectrum")
	paths, _ := filepath.Glob(filepath.Join(dir, "csvs", "*.csv"))
	if len(paths) == 0 {
		t.Fatal("no files")
	}
	for _, path := range paths {
		name := strings.TrimSuffix(filepath.Base(path), ".csv")
		var want []map[string]string
		if err := json.Unmarshal([]byte(contents(t, filepath.Join(dir, "json", name+".json"))), &want); err != nil {
			t.Fatal(err)
		}
		text, _ := written(t, mustRead(t, contents(t, path), Options{TextOnly: true}), WriteOptions{})
		got, err := csv.NewReader(strings.NewReader(text)).ReadAll()
		if err != nil || len(got) != len(want)+1 || len(got[0]) != len(want[0])+1 {
			t.Fatalf("%s: got %q, %v", name, got, err)
		}
		for i, row := range want {
			for j, column := range got[0][:len(row)] {
				if value, ok := row[column]; !ok || got[i+1][j] != strings.ReplaceAll(value, "\r\n", "\n") { // as encoding/csv does
					t.Errorf("%s: row %d, column %q is %q, want %q", name, i+1, column, got[i+1][j], value)
				}
			}
		}
	}
}
