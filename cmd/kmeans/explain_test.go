package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/kmeans/kmeans/internal/testkit/testenv"
)

func TestAnOrdinaryMonthRaisesNoAlarm(t *testing.T) {
	may, june := testenv.Path(t, "customers/cdnow_rfm_may.csv"), testenv.Path(t, "customers/cdnow_rfm_jun.csv")
	model := filepath.Join(t.TempDir(), "may.json")
	mustInvoke(t, "segment -k 4 --model "+model+" "+may)
	var result struct{ Drift struct{ Columns []string } }
	if err := json.Unmarshal([]byte(mustInvoke(t, "predict --json "+model+" "+june)), &result); err != nil {
		t.Fatal(err)
	}
	if shifted := result.Drift.Columns; shifted == nil || len(shifted) > 0 {
		t.Errorf("the shifted columns are %#v, want an empty list", shifted)
	}
}

func TestTheWorkbookHasProfiles(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("in.csv", []byte("v,=kind\n1,a\n2,a\n3,a\n4,b\n50,b\n52,b\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	mustInvoke(t, "fit in.csv -k 2 --explain -o out.xlsx")
	book, err := excelize.OpenFile("out.xlsx")
	if err != nil {
		t.Fatal(err)
	}
	defer book.Close()
	rows, err := book.GetRows("Profiles")
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"||All rows|Low v|High v", "Size|rows|6|4|2", "=kind|a|50%|75%|0%", "|b|50%|25%|100%", "v|median|3.50|2.50|51.00"} {
		if !slices.ContainsFunc(rows, func(row []string) bool { return strings.Join(row, "|") == want }) {
			t.Errorf("no row is %q in %q", want, rows)
		}
	}
}
