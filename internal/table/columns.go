package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// request is the options' columns, found in the file.
type request struct {
	chosen   []int  // exactly these; nil to choose by content
	unwanted []bool // by column: not a candidate for the values
	weights  int    // or -1
	side     []int
}

// finder looks columns up by what a user calls them.
type finder struct {
	src           *source
	exact, folded map[string][]int
}

func fold(name string) string {
	return strings.ToLower(strings.Join(strings.Fields(norm.NFC.String(name)), " "))
}

func (f *finder) byName(name string) []int {
	if f.exact == nil {
		f.exact, f.folded = map[string][]int{}, map[string][]int{}
		for j, c := range f.src.columns {
			for _, name := range []string{c.name, c.list} {
				if name != "" {
					f.exact[name] = append(f.exact[name], j)
					f.folded[fold(name)] = append(f.folded[fold(name)], j)
				}
			}
		}
	}
	if found := f.exact[name]; found != nil {
		return found
	}
	return f.folded[fold(name)]
}

func (f *finder) names(columns []int) string {
	var names []string
	for _, j := range columns {
		c := f.src.columns[j]
		if c.list == "" {
			names = append(names, brief(c.name))
		} else if name := brief(c.list); len(names) == 0 || names[len(names)-1] != name {
			names = append(names, name)
		}
	}
	return list(names)
}

func span(lo, hi int) []int {
	s := make([]int, hi-lo)
	for i := range s {
		s[i] = lo + i
	}
	return s
}

func (f *finder) find(flag, name string) ([]int, error) {
	columns := f.src.columns
	if found := f.byName(name); found != nil {
		if first := columns[found[0]].list; len(found) > 1 && (first == "" || columns[found[len(found)-1]].list != first) {
			return nil, usagef("%s: %s could be any of %s: match the case, or use the number", flag, quote(name), f.names(found))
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
		if !f.src.named {
			return nil, usagef("%s: no column is named %s: the file has no header, so use a number from 1 to %d", flag, quote(name), len(columns))
		}
		return nil, usagef("%s: no column is named %s; the columns are %s", flag, quote(name), f.names(span(0, len(columns))))
	case lo < 1 || hi < lo || hi > len(columns):
		return nil, usagef("%s: there is no column %s: the columns go from 1 to %d", flag, brief(name), len(columns))
	}
	return span(lo-1, hi), nil
}

func (f *finder) findAll(flag string, names []string) (all []int, err error) {
	for _, name := range names {
		found, err := f.find(flag, name)
		if err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	return all, nil
}

func (f *finder) findOne(flag, name string) (int, error) {
	found, err := f.find(flag, name)
	if err != nil {
		return 0, err
	}
	if len(found) != 1 {
		return 0, usagef("%s: %s is %d columns, not one", flag, quote(name), len(found))
	}
	return found[0], nil
}

func (r *reader) resolve() error {
	o, f := r.opts, &finder{src: r.src}
	r.weights, r.unwanted = -1, make([]bool, len(r.src.columns))
	out, err := f.findAll("--exclude", o.Exclude)
	if err != nil {
		return err
	}
	if o.Weights != "" {
		if r.weights, err = f.findOne("--weights", o.Weights); err != nil {
			return err
		}
		out = append(out, r.weights)
	}
	for _, name := range o.Side {
		j, err := f.findOne("the column of labels", name)
		if err != nil {
			return err
		}
		r.side, out = append(r.side, j), append(out, j)
	}
	for _, j := range out {
		r.unwanted[j] = true
	}
	switch {
	case o.TextOnly:
		r.chosen = []int{}
	case len(o.Columns) > 0:
		if r.chosen, err = f.findAll("--columns", o.Columns); err != nil {
			return err
		}
		if r.chosen = slices.DeleteFunc(r.chosen, func(j int) bool { return r.unwanted[j] }); len(r.chosen) == 0 {
			return usagef("--columns names only columns that other flags keep out of the clustering")
		}
		if o.Model != nil && len(r.chosen) != len(o.Model) {
			return usagef("--columns names %s, but the model has %d", count(len(r.chosen), "column"), len(o.Model))
		}
	case o.Model != nil && (r.src.sparse == nil || r.src.sparse.width == 0):
		if r.chosen, err = r.findModel(f); err != nil || r.chosen == nil {
			return err
		}
	default:
		return nil
	}
	for j := range r.unwanted {
		r.unwanted[j] = true
	}
	for _, j := range r.chosen {
		if !r.unwanted[j] {
			return usagef("--columns names %s twice", quote(r.src.columns[j].name))
		}
		r.unwanted[j] = false
	}
	return nil
}

// placeOf returns the number in a name such as "x3", which a column gets for lack of another, or -1.
func placeOf(name string) int {
	if digits, ok := strings.CutPrefix(name, "x"); ok {
		if n, err := strconv.Atoi(digits); err == nil && n >= 0 {
			return n
		}
	}
	return -1
}

// findModel returns the model's columns by name, or nil to take the file's numeric columns in order.
func (r *reader) findModel(f *finder) ([]int, error) {
	var found []int
	var lacking []string
	unnamed, inOrder := true, true
	for i, name := range r.opts.Model {
		unnamed, inOrder = unnamed && placeOf(name) >= 0, inOrder && placeOf(name) == i+1
		if j := f.byName(name); len(j) == 1 {
			found = append(found, j[0])
		} else {
			lacking = append(lacking, quote(name))
		}
	}
	switch {
	case lacking == nil && (r.src.named || r.src.sparse != nil || !inOrder):
		return found, nil
	case r.src.named && !unnamed:
		return nil, fmt.Errorf("the model needs %s, which the file lacks; its columns are %s; --columns can name others in the model's order",
			list(lacking), f.names(span(0, len(r.src.columns))))
	}
	return nil, nil
}
