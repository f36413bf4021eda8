package source

import (
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/kmeans/kmeans/internal/words"
)

// Finder looks columns up by what a user calls them.
type Finder struct {
	Src           *Source
	exact, folded map[string][]int
}

// Fold returns the form in which names are compared: without case or extra spaces.
func Fold(name string) string {
	return strings.ToLower(strings.Join(strings.Fields(norm.NFC.String(name)), " "))
}

// ByName returns the columns of that name or list, exactly or else folded.
func (f *Finder) ByName(name string) []int {
	if f.exact == nil {
		f.exact, f.folded = map[string][]int{}, map[string][]int{}
		for j, c := range f.Src.Columns {
			for _, name := range []string{c.Name, c.List} {
				if name != "" {
					f.exact[name] = append(f.exact[name], j)
					f.folded[Fold(name)] = append(f.folded[Fold(name)], j)
				}
			}
		}
	}
	if found := f.exact[name]; found != nil {
		return found
	}
	return f.folded[Fold(name)]
}

// Names lists columns for a message, each list once.
func (f *Finder) Names(columns []int) string {
	var names []string
	for _, j := range columns {
		c := f.Src.Columns[j]
		if c.List == "" {
			names = append(names, Brief(c.Name))
		} else if name := Brief(c.List); len(names) == 0 || names[len(names)-1] != name {
			names = append(names, name)
		}
	}
	return List(names)
}

// Span returns the numbers from lo up to, and without, hi.
func Span(lo, hi int) []int {
	s := make([]int, hi-lo)
	for i := range s {
		s[i] = lo + i
	}
	return s
}

// Find returns the columns that a flag's value means: a name, a number or a range.
func (f *Finder) Find(flag, name string) ([]int, error) {
	columns := f.Src.Columns
	if found := f.ByName(name); found != nil {
		if first := columns[found[0]].List; len(found) > 1 && (first == "" || columns[found[len(found)-1]].List != first) {
			return nil, words.Usagef("%s: %s could be any of %s: match the case, or use the number", flag, Quote(name), f.Names(found))
		}
		return found, nil
	}
	from, to, isRange := strings.Cut(strings.TrimSpace(name), "-")
	if !isRange {
		to = from
	}
	lo, err1 := strconv.Atoi(from)
	hi, err2 := strconv.Atoi(to)
	switch {
	case err1 != nil || err2 != nil:
		if !f.Src.Named {
			return nil, words.Usagef("%s: no column is named %s: the file has no header, so use a number from 1 to %d", flag, Quote(name), len(columns))
		}
		return nil, words.Usagef("%s: no column is named %s; the columns are %s", flag, Quote(name), f.Names(Span(0, len(columns))))
	case lo < 1 || hi < lo || hi > len(columns):
		return nil, words.Usagef("%s: there is no column %s: the columns go from 1 to %d", flag, Brief(name), len(columns))
	}
	return Span(lo-1, hi), nil
}

// FindAll is Find for several values.
func (f *Finder) FindAll(flag string, names []string) (all []int, err error) {
	for _, name := range names {
		found, err := f.Find(flag, name)
		if err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	return all, nil
}

// FindOne is Find for a flag that takes one column.
func (f *Finder) FindOne(flag, name string) (int, error) {
	found, err := f.Find(flag, name)
	if err != nil {
		return 0, err
	}
	if len(found) != 1 {
		return 0, words.Usagef("%s: %s is %d columns, not one", flag, Quote(name), len(found))
	}
	return found[0], nil
}

// PlaceOf returns the number in a name such as "x3", which a column gets for lack of another, or -1.
func PlaceOf(name string) int {
	if digits, ok := strings.CutPrefix(name, "x"); ok {
		if n, err := strconv.Atoi(digits); err == nil && n >= 0 {
			return n
		}
	}
	return -1
}
