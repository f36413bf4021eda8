package table

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/kmeans/kmeans/internal/table/source"
)

func encoded(t *testing.T, name, text string) string {
	t.Helper()
	e, err := htmlindex.Get(name)
	if err != nil {
		t.Fatal(err)
	}
	out, err := e.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

func TestEncodingsAreToldFromAFewNames(t *testing.T) {
	for name, headers := range map[string][]string{
		"GBK":          {"身高,体重", "收入,年龄", "销售额,利润", "GDP总量,人口"},
		"Big5":         {"身高,體重", "收入,年齡", "銷售額,利潤"},
		"Shift-JIS":    {"身長,体重", "売上,利益", "ｻｲｽﾞ,価格", "表示|能力,ソフト"},
		"EUC-JP":       {"身長,体重", "売上,利益", "サイズ,価格"},
		"EUC-KR":       {"키,몸무게", "소득,나이", "매출액,이익"},
		"Windows-1252": {"Größe,Fläche", "°C,µg/m³", "année,coût", "população,preço", "Äpfel,Öl", "men’s,women’s", "pää,määrä"},
	} {
		for _, header := range headers {
			tab := mustRead(t, encoded(t, name, header+"\n1.5,2\n3,5\n"), Options{})
			if got := strings.Join(tab.Columns, ","); got != header || !strings.Contains(fmt.Sprint(tab.Notices), "read as "+name) {
				t.Errorf("%s in %s was read as %s: %q", header, name, got, tab.Notices)
			}
			if got, _ := written(t, tab, WriteOptions{Format: CSV}); got != encoded(t, name, header+",cluster\n1.5,2,0\n3,5,1\n") {
				t.Errorf("%s in %s was written as %q", header, name, got)
			}
		}
	}
}

func TestAnEncodingThatShowsLate(t *testing.T) {
	filler := strings.Repeat("abc,1.5\n", 2*source.ChunkSize/8)
	cities := encoded(t, "Shift-JIS", "東京都,2\n大阪府,3\n")
	tab := mustRead(t, "city,a\n"+filler+cities, Options{Side: []string{"city"}})
	if got := tab.Side[0].Cells[tab.N-1]; got != "大阪府" {
		t.Errorf("the last city is %q", got)
	}

	// A byte that the guess cannot hold must still reach the output.
	tab = mustRead(t, "city,a\n"+cities+filler+"x\xff,4\n", Options{})
	if got, _ := written(t, tab, WriteOptions{Format: CSV}); !strings.Contains(got, "x\xff,4,") || !strings.Contains(got, cities[:8]) {
		t.Errorf("bytes were lost: %q", tab.Notices)
	}
}

func TestEncodingsInOtherPlaces(t *testing.T) {
	names := encoded(t, "GBK", "身高,体重\n1,2\n")
	checkReadings(t, []reading{
		{name: "JSON", data: encoded(t, "Shift-JIS", `{"data":[{"表示":1,"能力":2}]}`), want: "表示 能力: 1 2", notice: "Shift-JIS"},
		{name: "named", data: names, Options: Options{Encoding: "windows-1252"}, want: "Éí¸ß ÌåÖØ: 1 2"},
		{name: "model", data: names, Options: Options{Model: []string{"体重"}}, want: "体重: 2"},
		{name: "misread model", data: names, Options: Options{Model: []string{"ÌåÖØ"}}, want: "ÌåÖØ: 2"},
		{name: "UTF-8 with a stray byte", data: "身高,体重,c\n1,2,\xa3x\n", want: "身高 体重: 1 2"},
	})
}
