package cell

import (
	"bytes"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Summary is what the label of a row may say about it.
type Summary uint8

// The summaries, from the weakest sign to the strongest.
const (
	NoSummary Summary = iota
	Maybe             // as often something else: ALL is a currency, and Somme a department
	Mean
	Total // now and then something else: a company, or a degree of damage
	Whole // only ever a total
)

// maxLabel is the most bytes in a label. A longer text is a sentence.
const maxLabel = 64

// summaryWords has the labels in lower case and without their spaces.
var summaryWords = func() map[string]Summary {
	all := map[string]Summary{}
	for kind, words := range map[Summary]string{
		Maybe: `all sum alle todos todas tous tutti ensemble suma soma somma somme summa world national nasional nacional все 計 计 계 全部`,
		Mean: `average avg mean mittelwert durchschnitt moyenne promedio media média gemiddelde średnia среднее ortalama
			rata-rata 平均 平均值 평균`,
		Total: `total totals totale totali totales totaux totais totaal totalt overall jumlah ukupno कुल योग รวม`,
		Whole: `grandtotal subtotal sub-total sous-total subtotale subtotaal eindtotaal totalgeneral totalgeral totalgénéral totalegenerale
			totalecomplessivo nationwide insgesamt gesamt zusammen summe gesamtsumme zwischensumme gesamtergebnis ialt yhteensä
			razem ogółem celkem spolu összesen toplam σύνολο итого итог всего всього усього разом общо укупно tổng tổngcộng tổngsố
			المجموع الإجمالي مجموع إجمالي סה"כ סה״כ รวมทั้งหมด
			合計 総計 小計 総数 全国 全体 合计 总计 小计 总数 总和 總計 總數 全國 합계 총계 소계 전국 전체`,
	} {
		for _, word := range strings.Fields(words) {
			all[word] = kind
		}
	}
	return all
}()

// summaryStarts has, by a word's first byte, a bit for each length in summaryWords. It spares most
// cells the lookup.
var summaryStarts = func() (lengths [256]uint64) {
	for word := range summaryWords {
		lengths[word[0]] |= 1 << len(word)
	}
	return lengths
}()

func summaryWord(word []byte) Summary {
	if len(word) == 0 || summaryStarts[word[0]]>>len(word)&1 == 0 {
		return NoSummary
	}
	return summaryWords[string(word)]
}

// isOrdinary is a quick test for the usual cell: its first and last words are in ASCII letters, and
// no label has the initial and the length of either.
func isOrdinary(b []byte) bool {
	inWord := func(c byte) bool { return c|0x20-'a' < 26 || c == '-' || c-'0' < 10 }
	end, start := 0, len(b)
	for end < len(b) && inWord(b[end]) {
		end++
	}
	if end == len(b) {
		start = 0
	}
	for start > 0 && inWord(b[start-1]) {
		start--
	}
	if end < 2 || start == len(b) || end < len(b) && (b[end] != ' ' || b[start-1] != ' ') || b[len(b)-1]|0x20 == 'l' {
		return false
	}
	return (summaryStarts[b[0]|0x20]>>end|summaryStarts[b[start]|0x20]>>(len(b)-start))&1 == 0
}

// SummaryOf knows labels such as "Total", "Land insgesamt", "合計" and "Average".
func SummaryOf(b []byte) Summary {
	if b = Trim(b); len(b) == 0 || len(b) > maxLabel || isOrdinary(b) {
		return NoSummary
	}
	var buf [2 * maxLabel]byte
	text, firstEnd, lastStart, ended := buf[:0], 0, 0, false
	for i := 0; i < len(b); {
		r, size := rune(b[i]), 1
		if r >= utf8.RuneSelf {
			if r, size = utf8.DecodeRune(b[i:]); r == utf8.RuneError && size == 1 {
				r = rune(b[i]) // Windows-1252 has its letters where Unicode has them
			}
		}
		i += size
		if r == ' ' || r == ':' || r == ',' || r == '*' || r == '(' || r == ')' || r >= utf8.RuneSelf && (unicode.IsSpace(r) || unicode.IsPunct(r) && r != '״') {
			ended = len(text) > 0
			continue
		}
		if ended {
			lastStart, ended = len(text), false
			if firstEnd == 0 {
				firstEnd = len(text)
			}
		}
		text = utf8.AppendRune(text, unicode.ToLower(r))
	}
	if kind := summaryWord(text); kind != NoSummary {
		return kind
	}
	if kind := summaryWord(text[lastStart:]); kind >= Total {
		return kind
	}
	const twoCharacters = 6 // in the bytes of scripts that have no spaces
	if summaryWord(text[:firstEnd]) >= Total || bytes.HasSuffix(text, []byte("total")) ||
		len(text) > twoCharacters && text[len(text)-twoCharacters] >= 0xe0 && summaryWord(text[len(text)-twoCharacters:]) == Whole {
		return Total
	}
	return NoSummary
}
