package cli

import (
	"encoding/csv"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/kmeans/kmeans/internal/words"
)

var (
	numberedName = regexp.MustCompile(`^(\d{1,9})\s*([,;\t]|[:=] )\s*(.*)$`)
	namesHeading = regexp.MustCompile(`(?i)^"?(cluster|segment)"?\s*[,;\t]\s*"?(cluster_)?name"?$`)
)

// nameList is the file of --names.
type nameList struct {
	path     string
	byNumber map[int]string
	numbered bool // the file gives the numbers, and so may leave some out
}

// readNames reads one name a line, or lines of a cluster's number and its name.
func readNames(path string) (*nameList, error) {
	content, err := readAll(path)
	if err != nil {
		return nil, fmt.Errorf("--names: %w", err)
	}
	l := &nameList{path: words.Printable(path), byNumber: map[int]string{}}
	if content, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), content); err != nil || !utf8.Valid(content) {
		return nil, fmt.Errorf("--names: %s is not text in UTF-8", l.path)
	}
	lines := map[string]int{}
	for at, line := range strings.Split(string(content), "\n") {
		if line = strings.TrimSpace(line); line == "" || len(l.byNumber) == 0 && namesHeading.MatchString(line) {
			continue
		}
		parts := numberedName.FindStringSubmatch(line)
		if len(l.byNumber) == 0 {
			l.numbered = parts != nil
		}
		c, name := len(l.byNumber), line
		if l.numbered && parts != nil {
			c, _ = strconv.Atoi(parts[1]) // the pattern has checked it
			name = parts[3]
		}
		name = unquoted(name)
		switch place := fmt.Sprintf("--names: %s, line %d", l.path, at+1); {
		case l.numbered && parts == nil, name == "":
			return nil, fmt.Errorf("%s: want a cluster's number and its name, as in 2,Loyal", place)
		case l.byNumber[c] != "":
			return nil, fmt.Errorf("%s: cluster %d has a name already", place, c)
		case lines[name] > 0:
			return nil, fmt.Errorf("%s: the name %q is on line %d too", place, name, lines[name])
		}
		l.byNumber[c], lines[name] = name, at+1
	}
	if len(l.byNumber) == 0 {
		return nil, fmt.Errorf("--names: %s has no names", l.path)
	}
	return l, nil
}

// unquoted takes off the quotes that a spreadsheet puts around a name with a comma.
func unquoted(name string) string {
	if cells, err := csv.NewReader(strings.NewReader(name)).Read(); err == nil && len(cells) == 1 {
		return cells[0]
	}
	return name
}

// forClusters returns the name of each of k clusters, with "" where the file has none.
func (l *nameList) forClusters(k int) ([]string, error) {
	if !l.numbered && len(l.byNumber) != k {
		return nil, fmt.Errorf("--names: %s has %s for %s", l.path, words.Counted(len(l.byNumber), "name"), words.Counted(k, "cluster"))
	}
	if last := slices.Max(slices.Collect(maps.Keys(l.byNumber))); last >= k {
		return nil, fmt.Errorf("--names: %s names cluster %d, and the clusters run from 0 to %d", l.path, last, k-1)
	}
	names := make([]string, k)
	for c, name := range l.byNumber {
		names[c] = name
	}
	return names, nil
}
