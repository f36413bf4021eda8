package table

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

const (
	placesHead  = "place,a,b\n"
	placesRows  = "A,10,1\nB,11,2\nC,40,5\nD,41,6\nE,80,9\nF,81,10\n"
	placesTable = "a b: 10 1; 11 2; 40 5; 41 6; 80 9; 81 10"
)

func TestTotalsUnderAnyLabel(t *testing.T) {
	var cases []reading
	add := func(name, rows, notice string) {
		cases = append(cases, reading{name: name, data: placesHead + rows, want: placesTable, notice: "totals or averages on " + notice})
	}
	for _, label := range []string{"Insgesamt", "Total", "ALL", "Ruritania", "合計", "Итого", "", "99"} {
		add("last "+label, placesRows+label+",263,33\n", "line 8")
		add("first "+label, label+",263,33\n"+placesRows, "line 2")
	}
	for _, label := range []string{"Insgesamt", "Land gesamt:", "合　計", "全国", "ВСЕГО", "Grand Total", "Ogółem", "합계", "Yhteens\xe4"} {
		add("no sum "+label, label+",35.5,4\n"+placesRows, "line 2")
	}
	below := "A,10,1\nB,11,2\n%s,21,3\nC,40,5\nD,41,6\n%[1]s,81,11\nE,80,9\nF,81,10\n%[1]s,161,19\n"
	above := "%s,21,3\nA,10,1\nB,11,2\n%[1]s,81,11\nC,40,5\nD,41,6\n%[1]s,161,19\nE,80,9\nF,81,10\n"
	for _, label := range []string{"Zwischensumme", "Subtotal", "小计", "Shire"} {
		add("below "+label, fmt.Sprintf(below, label), "line 4, line 7, line 10")
		add("below with a total "+label, fmt.Sprintf(below, label)+"Realm,263,33\n", "line 4, line 7, line 10, line 11")
		add("below a total "+label, "Realm,263,33\n"+fmt.Sprintf(below, label), "line 2, line 5, line 8, line 11")
		add("above "+label, "Total,263,33\n"+fmt.Sprintf(above, label), "line 2, line 3, line 6, line 9")
	}
	add("a group of one", "A,10,1\nW,10,1\nB,11,2\nC,40,5\nD,41,6\nX,92,13\nE,80,9\nF,81,10\nY,161,19\n", "line 3, line 7, line 10")
	checkReadings(t, append(cases,
		reading{name: "rounded, beside rates", data: "n,a,r,s\nu,120.4,3,7\nv,310.2,5,2\nw,95.5,4,4\nx,402.1,6,1\nz,928.3,5,3\n", want: "a r s: 120.4 3 7; 310.2 5 2; 95.5 4 4; 402.1 6 1"},
		reading{name: "a value is withheld", data: placesHead + placesRows + "G,,2\nRealm,270,35\n", want: placesTable, notice: "averages on line 9"},
		reading{name: "the rows are counted", data: "no,a,b\n1,10,1\n2,11,2\n3,40,5\n4,41,6\n5,80,9\n6,81,10\nJumlah,263,33\n", want: placesTable},
		reading{name: "in a column of years", data: "year,a\n2001,10\n2002,11\n2003,400\n2004,410\nAlle Jahre,831\n", want: "year a: 2001 10; 2002 11; 2003 400; 2004 410"},
		reading{name: "only numbers", data: "10,1\n11,2\n40,5\n41,6\n80,9\n182,23\n", want: "x1 x2: 10 1; 11 2; 40 5; 41 6; 80 9; 182 23", notice: "line 6 is the sum"},
		reading{name: "a company", data: placesHead + placesRows + "Total,25,3\n", want: placesTable + "; 25 3", notice: "not the sum"},
	))
}

func TestRowsThatAreNoTotals(t *testing.T) {
	for _, data := range []string{
		placesHead + placesRows + "ALL,25,3\n",
		placesHead + "ALL,25,3\n" + placesRows,
		placesHead + placesRows + "Somme,25,3\n",
		"n,a\nu,1\nv,2\nw,3\nx,4\ny,10\n",
		"n,a,b\nu,1,2\nv,2,4\nw,3,6\nx,4,8\ny,5,10\nz,6,12\n",
		"sex,a,b\nInsgesamt,1,2\nInsgesamt,7,4\nInsgesamt,3,9\nInsgesamt,4,1\n",
	} {
		if tab := mustRead(t, data, Options{}); len(tab.Dropped) > 0 || len(tab.Notices) > 1 {
			t.Errorf("%q: got %q", data, tab.Notices)
		}
	}
}

// Small counts and heavy tails are where a row is most often a sum by chance.
func TestRandomTablesRaiseNoAlarm(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	draws := []func() float64{
		func() float64 { return float64(r.IntN(5)) },
		func() float64 { return float64(r.IntN(100)) },
		func() float64 { return math.Round(math.Exp(3 + 1.5*r.NormFloat64())) },
		func() float64 { return math.Round(100*r.NormFloat64()) / 10 },
		func() float64 { return float64(r.IntN(2) * r.IntN(40) * 50) },
	}
	for trial := range 1000 {
		draw, rows, width := draws[trial%len(draws)], 4+r.IntN(1+trial%7*10), 1+r.IntN(6)
		var b strings.Builder
		for i := range rows {
			fmt.Fprintf(&b, "r%d", i)
			for range width {
				fmt.Fprint(&b, ",", draw())
			}
			b.WriteByte('\n')
		}
		if tab := mustRead(t, b.String(), Options{Header: "no"}); len(tab.Dropped) > 0 || len(tab.Notices) > 1 {
			t.Errorf("%q: got %q", b.String(), tab.Notices)
		}
	}
}

func TestTotalOfALargeTable(t *testing.T) {
	const n = 150000
	rows := strings.Repeat("u,3,0.5\nv,4,1.5\n", n/2)
	total := fmt.Sprintf("Ruritania,%d,%d\n", 7*n/2, n)
	for _, data := range []string{total + rows, rows + total} {
		if tab := mustRead(t, placesHead+data, Options{}); tab.N != n {
			t.Errorf("got %d rows", tab.N)
		}
	}
}
