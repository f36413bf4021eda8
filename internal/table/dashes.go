package table

import "github.com/kmeans/kmeans/internal/sys/memory"

// blankDashes empties the cells that are a lone "-", which marks a gap unless the column has a "+" too.
func blankDashes(cells []string) {
	for i, text := range cells {
		memory.Pace(i)
		if text == "+" {
			return
		}
	}
	for i, text := range cells {
		memory.Pace(i)
		if text == "-" {
			cells[i] = ""
		}
	}
}
