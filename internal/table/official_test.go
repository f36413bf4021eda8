package table

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/kmeans/kmeans/internal/testkit/testenv"
)

func TestHeadLines(t *testing.T) {
	const rows, values = "u,1.5,20\nv,-3,40\nw,5,60\nx,7,10\n", ": 1.5 20; -3 40; 5 60; 7 10"
	const names, want = "place,a,b\n", "a b" + values
	sheet := bareBook(`<row r="2"><c><v>7</v></c><c><v>9</v></c></row><row><c><v>1</v></c><c><v>2</v></c></row></x:sheetData></x:worksheet>`)
	checkReadings(t, []reading{
		{name: "numbers above", data: "Nr.,1,2\n" + names + rows, want: want, notice: "above the table"},
		{name: "codes and years above", data: "code,A01,A02\nyear,2021,2020\n" + names + rows, want: want},
		{name: "title, codes and years", data: "Census\n\n,1101,1305\n,2021,2021\n" + names + rows, want: want},
		{name: "years between", data: "code,A01,A02\nyear,2021,2020\n" + names + "unit,kg,cm\n" + rows, want: want, notice: "units"},
		{name: "years below", data: names + "year,2021,2020\n" + rows, want: want, notice: "years"},
		{name: "numbers below", data: names + "(1),(2),(3)\n" + rows, want: want, notice: "numbers the columns"},
		{name: "three lines of words", data: names + "Ort,Fläche,Leute\nlieu,aire,gens\n" + rows, want: want},
		{name: "one column", data: "Nr.;1\nOrt;a\nu;5\nv;7\nw;4\n", want: "a: 5; 7; 4"},
		{name: "a first row like years", data: names + "t,2021,2020\n" + rows, want: "a b: 2021 2020; 1.5 20; -3 40; 5 60; 7 10"},
		{name: "marks in a row", data: names + "s,1,2\nt,n.d.,n.d.\n" + rows, want: "!is not a number"},
		{name: "left open", data: "q,r,s\nweight,0.5,1.5\n" + names + rows + rows, want: "!use --skip 2"},
		{name: "skip", data: "q,r,s\nweight,0.5,1.5\n" + names + rows, want: want, Options: Options{Skip: 2}},
		{name: "skip anything", data: "[Header]\r\n\r\n\"open;1;2\r\n" + names + rows, want: want, Options: Options{Skip: 3}},
		{name: "skip to numbers", data: "a,b\n7,3\n1,2\n", want: "7 3: 1 2", Options: Options{Skip: 1, Header: "yes"}},
		{name: "skip keeps the line numbers", data: "x\n" + clean + "7,oops\n", want: "!line 6", Options: Options{Skip: 1}},
		{name: "skip all", data: clean, want: "!leaves nothing", Options: Options{Skip: 4}},
		{name: "skip back", data: clean, want: "!negative", Options: Options{Skip: -1}},
		{name: "skip in a sheet", data: sheet, want: "x1 x2: 1 2", Options: Options{Skip: 2}},
		{name: "skip in JSON", data: "{\"a\":1}\n{\"a\":2}\n", want: "!--skip does not apply", Options: Options{Skip: 1}},
	})
}

func TestCodeColumns(t *testing.T) {
	table := func(name, values string) string {
		return name + ",v\n" + strings.ReplaceAll(values, " ", ",0.5\n") + ",0.5\n"
	}
	const long, short = "10115 80331 10115 20095", "11 94 11 35"
	for values, names := range map[string]string{
		long:                      "PLZ region_code RegionCode code_commune cod_mun county Gemeindeschlüssel Kreis-Nr 郵便番号 FIPS",
		short:                     "kode_provinsi state_code código_región 地域コード cluster Cluster",
		"01001 01001 16077 09162": "Kreis",
	} {
		for _, name := range strings.Fields(names) {
			tab := mustRead(t, table(name, values), Options{})
			if tab.D != 1 || !strings.Contains(tab.Notices[0], name) {
				t.Errorf("%s is clustered", name)
			}
			if mustRead(t, table(name, values), Options{Columns: []string{name, "v"}}).D != 2 {
				t.Errorf("--columns does not bring %s back", name)
			}
		}
	}
	for values, names := range map[string]string{
		long:            "salary lines_of_code code_size population_by_zip zip_population postal_workers COD",
		short:           "age code_reviews region cluster_size cluster_2 membership",
		"1.5 2.5 1.5 3": "code cluster distance_km",
	} {
		for _, name := range strings.Fields(names) {
			if tab := mustRead(t, table(name, values), Options{}); tab.D != 2 {
				t.Errorf("%s is left out", name)
			}
		}
	}
	once, _ := written(t, mustRead(t, clean+"7,\n", Options{}), WriteOptions{})
	twice, _ := written(t, mustRead(t, once, Options{}), WriteOptions{})
	checkReadings(t, []reading{
		{name: "our output", data: twice, want: cleanTable, notice: "cluster (an earlier result), cluster_2 (an earlier result)"},
		{name: "with more", data: "a,cluster,membership\n1.5,0,0.9\n4,1,0.7\n", want: "a: 1.5; 4"},
		{name: "only codes", data: "code\n7\n7\n9\n", want: "code: 7; 7; 9"},
	})
}

func TestMarksThatAreNamed(t *testing.T) {
	na := Options{NA: []string{"-200", "n.d.", "-99.9"}}
	with := func(change func(*Options)) Options {
		o := na
		change(&o)
		return o
	}
	const sparse = "1 1:1 2:2\n0 2:-200\n1 1:3 2:4\n"
	cases := []reading{
		{name: "text", data: "a,b\nN.D.,n.d.\n1,2\n-200.0,5\n\"-200\",6\n3,4\n", want: "a b: 1 2; 3 4", notice: "3 of 5 rows"},
		{name: "no header", data: "n.d.,n.d.\n1,2\n3,4\n", want: "x1 x2: 1 2; 3 4"},
		{name: "commas", data: "a;b\n1,5;2\n-99,9;7\n-200,00;1\n", want: "a b: 1.5 2"},
		{name: "JSON", data: `[{"a":1},{"a":-200},{"a":"n.d."},{"a":2}]`, want: "a: 1; 2"},
		{name: "float32", data: npy("<f4", "False", "3, 1", little([]float32{1, -99.9, 2})), want: "x1: 1; 2"},
		{name: "ARFF", data: "@relation r\n@attribute a numeric\n@data\n1\n-200\n", want: "a: 1"},
		{name: "LIBSVM", data: sparse, want: "x1 x2: 1 2; 3 4", notice: "1 of 3 rows"},
	}
	for i := range cases {
		cases[i].Options = na
	}
	checkReadings(t, append(cases,
		reading{name: "filled", data: sparse, want: "x1 x2: 1 2; 0 NaN; 3 4", Options: with(func(o *Options) { o.Missing = MissingMean })},
		reading{name: "refused", data: sparse, want: `!line 2, column "x2"`, Options: with(func(o *Options) { o.Missing = MissingError })},
	))
	tab := mustRead(t, sparse, with(func(o *Options) { o.Sparse, o.Side = true, []string{"label"} }))
	if got := fmt.Sprint(*tab.Sparse, tab.Side[0].Cells); got != "{[0 2 4] [0 1 0 1] [1 2 3 4]} [1 1]" {
		t.Errorf("got %s", got)
	}
	if got, _ := written(t, mustRead(t, "a\n1.5\n-200\n", na), WriteOptions{}); got != "a,cluster\n1.5,0\n-200,\n" {
		t.Errorf("wrote %q", got)
	}
	rows, err := followParts(t, "x\n7,8\na,b\n1.5,2\n|-200,3\n|4,n.d.\n|5,6\n", with(func(o *Options) { o.Skip = 2 }))
	if want := []string{"line 4[a b] [1.5 2]", "dropped", "dropped", "line 7[a b] [5 6]"}; !errors.Is(err, io.EOF) || !slices.Equal(rows, want) {
		t.Errorf("followed %q, %v", rows, err)
	}
}

func TestLikelyMarks(t *testing.T) {
	for values, want := range map[string]string{
		"3.5 -200 40 -200 900 -200 12":    "--na -200",
		"-3.5 -999 4 21 12":               "--na -999",
		"1 2 99 5 3 99 4":                 "--na 99",
		"12.5 9999.9 14 11 -99 10":        "--na -99,9999.9",
		"-1 100 -1 103 -1 250 104":        "--na -1",
		"1.5 .. 2.5 .. .. 4 .. 7":         "--na ..",
		"1 2 3 4 5 not_asked":             "--na not_asked",
		"-1 0 1 -1 2 3 -1 4":              "",
		"99 150 162 171 158":              "",
		"499 999 799 999 599 699":         "",
		"0 1 2 3 4 100 100 100":           "",
		"-200 -150 30 -200 -200 180 -120": "",
		"0 1 2 3+ 3+ 3+ 1":                "",
	} {
		tab, err := readBytes(t, "v,w\n"+strings.ReplaceAll(values, " ", ",0.5\n")+",0.5\n", Options{})
		said := fmt.Sprint(err)
		if err == nil {
			said = strings.Join(tab.Notices, "\n")
		}
		if !strings.HasSuffix(said, want) || want == "" && strings.Contains(said, "--na") {
			t.Errorf("%s: got %q, want %q", values, said, want)
		}
	}
}

func TestColumnsThatCostRows(t *testing.T) {
	// Each of the last six columns has a value in one row of five.
	gappy := func(whole int) string {
		text := "a,b,c,d,e,f,g,h,\"it's, i\",j\n" + strings.Repeat("1.5,2,3,4,5,6,7,8,9,9\n", whole)
		for i := range 20 {
			cells := make([]string, 6)
			cells[i%5] = "7"
			cells[5] = cells[0]
			text += "1.5,2,3,4," + strings.Join(cells, ",") + "\n"
		}
		return text
	}
	scattered := ""
	for i := range 12 {
		scattered += strings.Repeat("1.5,", i) + "NA" + strings.Repeat(",1.5", 11-i) + "\n"
	}
	const flag = `--exclude 'e,f,g,h,"it'\''s, i",j'`
	for _, c := range []struct {
		data string
		Options
		n, d int
		said string
	}{
		{gappy(0), Options{}, 20, 4, flag},
		{gappy(2), Options{}, 2, 10, "to keep 22 rows instead of 2, leave out the 6 columns with the most gaps: add " + flag},
		{gappy(0), Options{Columns: []string{"1-10"}}, 0, 0, flag},
		{gappy(0), Options{Missing: MissingMean}, 20, 10, ""},
		{"a,b,c\n,2,3\n1,,3\n1,2,\n", Options{Columns: []string{"a", "b", "c"}, Missing: MissingError}, 0, 0, "fills them"},
		{scattered, Options{}, 0, 0, "use --missing mean, or --exclude such columns"},
		{gappy(100), Options{}, 100, 10, "keeps them"},
	} {
		tab, err := readBytes(t, c.data, c.Options)
		said := fmt.Sprint(err)
		if err == nil {
			said = strings.Join(tab.Notices, "\n")
		} else {
			tab = new(Table)
		}
		if tab.N != c.n || tab.D != c.d || !strings.HasSuffix(said, c.said) {
			t.Errorf("got %d × %d and %q, want %d × %d and %q", tab.N, tab.D, said, c.n, c.d, c.said)
		}
	}
}

func TestOfficialStatistics(t *testing.T) {
	for name, c := range map[string]struct {
		Options
		n, d int
		said string
	}{
		"btw21.csv":            {n: 299, d: 48},
		"SSDSE-C-2023.csv":     {Options: Options{Encoding: "shift_jis"}, n: 47, d: 226},
		"tpt_id.csv":           {n: 242, d: 2, said: "kode_provinsi (codes)"},
		"AirQualityUCI.csv":    {n: 9357, d: 13, said: "--na -200"},
		"worldbank_fossil.csv": {n: 31, d: 56, said: "--exclude 1960,1961,"},
	} {
		tab, err := Read(t.Context(), testenv.Path(t, "official/"+name), c.Options)
		if err != nil {
			t.Fatal(err)
		}
		tab.Close()
		if tab.N != c.n || tab.D != c.d || !strings.Contains(strings.Join(tab.Notices, "\n"), c.said) {
			t.Errorf("%s: got %d × %d and %q", name, tab.N, tab.D, tab.Notices)
		}
	}
}
