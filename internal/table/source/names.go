package source

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
)

var digits = regexp.MustCompile(`\d+`)

// CompareNames is the natural order of file names, in which part2 comes before part10.
func CompareNames(a, b string) int {
	padded := func(name string) string {
		return digits.ReplaceAllStringFunc(name, func(n string) string { return fmt.Sprintf("%020s", n) })
	}
	return cmp.Or(strings.Compare(padded(a), padded(b)), strings.Compare(a, b))
}

// WithoutNumbers returns what the names of numbered files have in common.
func WithoutNumbers(name string) string { return digits.ReplaceAllString(name, "0") }
