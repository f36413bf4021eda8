package cli

import (
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/internal/words"
)

// writeBreaks says where the clusters of a single column end.
func (s *summary) writeBreaks(details map[string]any) {
	breaks, _ := details["breaks"].([]float64)
	if len(breaks) == 0 || len(breaks) >= methods.MostListed {
		return
	}
	var figures []string
	for _, value := range breaks {
		figures = append(figures, words.Figure(value))
	}
	s.say("Breaks: %s, each the largest value of its cluster.", words.List(figures, "and"))
}
