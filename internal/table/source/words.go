package source

import (
	"encoding/csv"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/kmeans/kmeans/internal/words"
)

// Brief makes a name or a cell fit for a message.
func Brief(s string) string {
	const most = 60
	if utf8.RuneCountInString(s) > most {
		s = string([]rune(s)[:most]) + "…"
	}
	return words.Printable(s)
}

// Quote is Brief in double quotes.
func Quote(s string) string { return `"` + Brief(s) + `"` }

// List joins the first few of some items that are already printable.
func List(items []string) string {
	const most = 12
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:most-2], ", "), len(items)-most+2)
	}
	return strings.Join(items, ", ")
}

// Pasted spells the values of a flag that takes a list, for a shell.
func Pasted(items []string) string {
	var b strings.Builder
	w := csv.NewWriter(&b)
	_ = w.WriteAll([][]string{items}) // a Builder does not fail
	text := strings.TrimSuffix(b.String(), "\n")
	if strings.ContainsFunc(text, func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("_-+.,:/", r)
	}) {
		return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
	}
	return text
}

// Count writes "1 row" or "1200 rows", without separators, as line numbers have none.
func Count(n int, noun string) string { return strconv.Itoa(n) + " " + words.Plural(n, noun) }
