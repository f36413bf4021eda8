package source

import (
	"bytes"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
)

// Text that is not UTF-8 is read in each likely encoding, and the reading that surprises least is taken.
// Detectors made for prose need a paragraph, and a table may have only a few names to go by.

// The surprise of a character is about minus the logarithm of its probability.
const (
	surpriseASCII    = 3   // one of some 20 letters
	surpriseAccent   = 3.5 // one of some 30 accented letters and signs
	surpriseInRun    = 5.5 // the same after another, which Western words seldom have
	surpriseNarrow   = 5   // one of 63 kana of a single byte, which come in runs
	surpriseKana     = 6   // one of 170 that make up 40% of Japanese
	surpriseFrequent = 6.5 // one of a few hundred that make up over half of a text
	surpriseSign     = 7.5 // wide punctuation and digits
	surpriseEveryday = 9   // one of some 3,000 that make up most of the rest
	surpriseRare     = 14
	surpriseMixed    = 3 // added where a Latin letter touches an East Asian character
)

// guessBytes is how much text decides: a few thousand characters leave no doubt.
const guessBytes = 16 << 10

// eastAsian is an encoding that takes two bytes for most characters.
type eastAsian struct {
	name  string
	codec encoding.Encoding
	// Each standard puts its everyday characters in one range of codes: the first level of GB 2312,
	// JIS X 0208 and Big5, and the Hangul of KS X 1001. Second bytes below trail belong to extensions.
	first, last uint16
	trail       byte
	kana        bool
	frequent    string
}

var eastAsians = []*eastAsian{
	{"GBK", simplifiedchinese.GB18030, 0xB0A1, 0xD7F9, 0xA1, false, frequentSimplified},
	{"Shift-JIS", japanese.ShiftJIS, 0x889F, 0x9872, 0x40, true, frequentKanji},
	{"EUC-KR", korean.EUCKR, 0xB0A1, 0xC8FE, 0xA1, false, frequentHangul},
	{"Big5", traditionalchinese.Big5, 0xA440, 0xC67E, 0x40, false, frequentTraditional},
	{"EUC-JP", japanese.EUCJP, 0xB0A1, 0xCFD3, 0xA1, true, frequentKanji},
}

// guessEncoding returns the encoding of some whole characters, or nil for UTF-8 and Windows-1252.
func guessEncoding(b []byte) (best *eastAsian) {
	if utf8.Valid(b) || IsBinary(b) {
		return nil
	}
	sample := wordsBeyondASCII(b)
	least := westernSurprise(sample)
	for _, e := range eastAsians {
		if surprise, valid := e.surprise(sample); valid && surprise < least {
			best, least = e, surprise
		}
	}
	return best
}

// endsWord reports a byte that is a character of its own in all of the encodings.
func endsWord(c byte) bool { return c < '0' }

// WholeWords drops the last word of b, which may be cut inside a character.
func WholeWords(b []byte) []byte {
	for len(b) > 0 && !endsWord(b[len(b)-1]) {
		b = b[:len(b)-1]
	}
	return b
}

// wordsBeyondASCII lists the distinct words that tell encodings apart, so that none counts for many.
func wordsBeyondASCII(b []byte) (sample []byte) {
	seen, start, beyond := map[string]bool{}, 0, false
	for i := 0; i <= len(b) && len(sample) < guessBytes; i++ {
		if i < len(b) && !endsWord(b[i]) {
			beyond = beyond || b[i] >= utf8.RuneSelf
			continue
		}
		if word := b[start:i]; beyond && !seen[string(word)] {
			seen[string(word)] = true
			sample = append(append(sample, word...), ' ')
		}
		start, beyond = i+1, false
	}
	return sample
}

// westernSurprise reads b as cell.UTF8 does: as UTF-8, and what is not that as Windows-1252.
func westernSurprise(b []byte) (sum float64) {
	for inRun := false; len(b) > 0; {
		r, size := utf8.DecodeRune(b)
		switch {
		case r < utf8.RuneSelf:
			sum += surpriseASCII
		case size > 1:
			sum += surpriseEveryday
		case inRun:
			sum += surpriseInRun
		default:
			sum += surpriseAccent
		}
		b, inRun = b[size:], r >= utf8.RuneSelf
	}
	return sum
}

func (e *eastAsian) surprise(b []byte) (sum float64, valid bool) {
	decoded, err := e.codec.NewDecoder().Bytes(b)
	if err != nil || bytes.ContainsRune(decoded, utf8.RuneError) {
		return 0, false
	}
	isLatin := func(r rune) bool { return r < utf8.RuneSelf && unicode.IsLetter(r) }
	encoder, last := e.codec.NewEncoder(), ' '
	for _, r := range string(decoded) {
		sum += e.surpriseOf(r, encoder)
		if isLatin(last) && r >= utf8.RuneSelf || isLatin(r) && last >= utf8.RuneSelf {
			sum += surpriseMixed
		}
		last = r
	}
	return sum, true
}

func (e *eastAsian) surpriseOf(r rune, encoder *encoding.Encoder) float64 {
	switch {
	case r < utf8.RuneSelf:
		return surpriseASCII
	case e.kana && r >= 'ぁ' && r <= 'ー':
		return surpriseKana
	case e.kana && r >= 'ｦ' && r <= 'ﾟ':
		return surpriseNarrow
	case strings.ContainsRune(e.frequent, r):
		return surpriseFrequent
	case r >= '\u3000' && r <= '】', r >= '！' && r <= '～', r == '℃':
		return surpriseSign
	}
	b, _ := encoder.Bytes(utf8.AppendRune(nil, r)) // one that cannot be encoded is rare
	if len(b) == 2 && b[1] >= e.trail {
		if code := uint16(b[0])<<8 | uint16(b[1]); code >= e.first && code <= e.last {
			return surpriseEveryday
		}
	}
	return surpriseRare
}
