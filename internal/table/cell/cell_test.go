package cell

import (
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

// checkScan compares Scan and Rows with strconv.
func checkScan(t *testing.T, text string) {
	v, end := Scan([]byte(text), 0)
	if want, err := strconv.ParseFloat(text[:end], 64); end > 0 && (err != nil || math.Float64bits(v) != math.Float64bits(want)) {
		t.Fatalf("Scan(%q) = %v, want %v, %v", text, v, want, err)
	}
	if _, err := strconv.ParseFloat(text, 64); err == nil && strings.Trim(text, "0123456789+-.eE") == "" && !strings.Contains(text, "_") && end != len(text) {
		t.Fatalf("Scan(%q) stops at %d", text, end)
	}
	if strings.ContainsAny(text, "\r\n") {
		return
	}
	digits := strings.TrimPrefix(text, "-")
	plain := end == len(text) && end > 0 && (len(digits) < 2 || digits[0] != '0' || digits[1]-'0' >= 10)
	out := []float64{0}
	if _, n := Rows([]byte(text+"\n"+strings.Repeat("1", window)), 0, ',', out, 1); (n == 1) != plain || plain && math.Float64bits(out[0]) != math.Float64bits(v) {
		t.Fatalf("Rows(%q) = %v in %d lines, want %v", text, out[0], n, v)
	}
	Parse([]byte(text))
}

func TestScanRoundsCorrectly(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for range 100000 {
		v := r.NormFloat64() * math.Pow(10, float64(r.IntN(40)-20))
		checkScan(t, strconv.FormatFloat(v, "fge"[r.IntN(3)], r.IntN(26)-1, 64))
	}
}

func FuzzScan(f *testing.F) {
	for _, text := range []string{"-0", "1.", ".5", "+1e-3", "9007199254740993", "1234567.123456789012", "0.0000000000000000", "007", "1e999", "$ (1,5)", "1e"} {
		f.Add(text)
	}
	f.Fuzz(checkScan)
}

func TestParse(t *testing.T) {
	no := math.NaN()
	for text, want := range map[string][2]float64{
		"12": {12, 12}, "1,5": {no, 1.5}, "1,234": {1234, 1.234}, "0,123": {no, 0.123}, "1.234.567": {no, 1234567}, "12,34,567": {1234567, no},
		"$1,234": {1234, no}, "−2.5 %": {-2.5, no}, "(7)": {-7, -7}, "7-": {-7, -7}, "EUR 3": {3, 3}, "１２": {12, 12}, "- €": {0, 0},
	} {
		r := Parse([]byte(text))
		same := func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }
		if r.Class != Numeric || !same(r.Point, want[0]) || !same(r.Comma, want[1]) {
			t.Errorf("%q: got %+v, want %v", text, r, want)
		}
	}
	for _, text := range []string{"1.2.3", "1,23,4", "12 34", "2024-01-31", "0x10", "1_000", "5 kg", "--1", "<5", "e5", "$"} {
		if r := Parse([]byte(text)); r.Class != Words {
			t.Errorf("%q: got %+v", text, r)
		}
	}
}
