package cell

import "testing"

func TestSummaryOf(t *testing.T) {
	for want, labels := range map[Summary][]string{
		NoSummary: {"", "x", "Berlin", "All Saints", "Mean Girls", "totally", "München", "会計", "Summer", "a b"},
		Maybe:     {"ALL", "Somme", "計"},
		Mean:      {"Average", "moyenne:", "Rata-rata"},
		Total:     {"Total", "T O T A L", "East Total", "Total East", "EastTotal", "Total (net)", "**Total**", "Jumlah", "関東合計"},
		Whole:     {"Grand Total", "Land insgesamt", "I alt", "Total général", "Total g\xe9n\xe9ral", "ИТОГО:", "合　計", "Tổng cộng", "Sous-total"},
	} {
		for _, label := range labels {
			if got := SummaryOf([]byte(label)); got != want {
				t.Errorf("%q: got %d, want %d", label, got, want)
			}
		}
	}
}
