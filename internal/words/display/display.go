// Package display fits users' text to a terminal. It is apart from words, which the library imports.
package display

import (
	"github.com/mattn/go-runewidth"

	"github.com/kmeans/kmeans/internal/words"
)

const nameWidth = 28 // longer names lose their middle

// Name makes a user's text safe and short enough for a cell.
func Name(name string) string {
	name = words.Printable(name)
	if width := runewidth.StringWidth(name); width > nameWidth {
		const tail = nameWidth / 3 // names often differ only at the end
		name = runewidth.Truncate(name, nameWidth-tail, "…") + runewidth.TruncateLeft(name, width-tail, "")
	}
	return name
}
