package table

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/kmeans/kmeans/internal/table/source"
)

// codeName is how a column's name speaks for codes.
type codeName uint8

const (
	noCode    codeName = iota
	maybeCode          // if the numbers have one length
	sureCode           // if they are whole
)

var (
	// codeWords mean "code" in languages that may put the word first or last.
	codeWords = strings.Fields(`kode kod kód koodi kodu codigo código codice cód код mã`)
	// codeSystems name a system of codes.
	codeSystems = strings.Fields(`plz postleitzahl zip zipcode postcode postalcode postnummer postnr pincode kodepos cep psč
		fips statefp countyfp geoid zcta ags insee ibge istat ubigeo naics nace isic isco ean upc gtin`)
	// codeEndings end the names of languages that write compounds as one word.
	codeEndings = strings.Fields(`code schlüssel schluessel kennziffer コード 番号 代码 代碼 编码 編碼 编号 編號 邮编 郵遞區號 코드 번호`)
	// placeWords name what is often given by its code.
	placeWords = strings.Fields(`postal region province state county district municipality commune departement département
		prefecture tract provinsi kabupaten provincia municipio município kreis gemeinde cp`)
	// notCodeWords show that "code" is what programmers write, or that something is counted by code.
	notCodeWords = strings.Fields(`of per by in lines source encode decode unicode bytecode num n total mean avg`)
)

func (r *reader) codeName(j int) codeName {
	c := &r.src.Columns[j]
	words := source.NameWords(c.Name)
	if !r.src.Named || c.List != "" || len(words) == 0 || slices.ContainsFunc(words, func(w string) bool { return slices.Contains(notCodeWords, w) }) {
		return noCode
	}
	first, last := words[0], words[len(words)-1]
	switch {
	case slices.Contains(codeWords, last), slices.Contains(codeSystems, last), slices.ContainsFunc(codeEndings, func(e string) bool { return strings.HasSuffix(last, e) }):
		return sureCode
	case slices.ContainsFunc(words, isMeasureWord):
		return noCode
	case slices.Contains(codeWords, first), (first == "code" || first == "cod") && slices.Contains(placeWords, last):
		return sureCode
	case len(words) > 1 && (first == "code" || first == "cod"): // also code_reviews and cod_catch
		return maybeCode
	case len(words) == 1 && slices.Contains(placeWords, first), last == "nr" && len(words) > 1, strings.HasSuffix(last, "nummer"):
		return maybeCode
	}
	return noCode
}

// wholeRange returns the least and the largest value of a column, if all are whole.
func (p *pass) wholeRange(j int) (least, most float64, whole bool) {
	least, most = math.Inf(1), math.Inf(-1)
	for i := range p.rows {
		p.values.Pace(i * p.width)
		v := p.values.At(i*p.width + p.slots[j])
		if math.IsNaN(v) {
			continue
		}
		if v != math.Trunc(v) {
			return 0, 0, false
		}
		least, most = min(least, v), max(most, v)
	}
	return least, most, true
}

// isCode reports a column of postal, regional or other codes. Unlike IDs, they may repeat.
func (r *reader) isCode(j int, p *pass) bool {
	name := r.codeName(j)
	if name == noCode {
		return false
	}
	least, most, whole := p.wholeRange(j)
	if !whole || name == sureCode {
		return whole
	}
	// Small counts often have one length too.
	return p.tallies[j].padded > 0 || least >= 1000 && source.Digits(least) == source.Digits(most)
}

// The names of the columns that -o adds. A name that is taken gets a number.
var (
	clusterName = regexp.MustCompile(`(?i)^cluster(_\d+)?$`)
	addedName   = regexp.MustCompile(`^(cluster_(distance|second|rank|name)|membership|distance_km)(_\d+)?$`)
)

// isEarlierResult reports a column that -o has added: the cluster, or one of those that follow it.
func (r *reader) isEarlierResult(j int, p *pass) bool {
	columns := r.src.Columns
	first := j
	for first > 0 && addedName.MatchString(columns[first].Name) {
		first--
	}
	switch {
	case !clusterName.MatchString(columns[first].Name):
		return false
	case first < j:
		return true
	case !strings.EqualFold(columns[j].Name, "cluster") && !slices.ContainsFunc(columns[:j], func(c source.Column) bool { return strings.EqualFold(c.Name, "cluster") }):
		return false
	}
	least, _, whole := p.wholeRange(j)
	return whole && least >= -1
}
