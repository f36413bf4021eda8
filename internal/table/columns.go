package table

import (
	"fmt"
	"slices"

	"github.com/kmeans/kmeans/internal/table/source"
	"github.com/kmeans/kmeans/internal/words"
)

// request is the options' columns, found in the file.
type request struct {
	chosen   []int  // exactly these; nil to choose by content
	unwanted []bool // by column: not a candidate for the values
	weights  int    // or -1
	orderBy  int    // or -1
	load     int    // or -1
	side     []int
}

// isAmount reports whether column j has the weights or the loads: numbers that are needed and cannot be filled.
func (r *reader) isAmount(j int) bool { return j == r.weights || j == r.load }

func (r *reader) resolve() error {
	o, f := r.opts, &source.Finder{Src: r.src}
	r.weights, r.load, r.unwanted = -1, -1, make([]bool, len(r.src.Columns))
	out, err := f.FindAll("--exclude", o.Exclude)
	if err != nil {
		return err
	}
	if o.Weights != "" {
		if r.weights, err = f.FindOne("--weights", o.Weights); err != nil {
			return err
		}
		out = append(out, r.weights)
	}
	r.orderBy = -1
	if o.OrderBy != "" {
		if r.orderBy, err = f.FindOne("--order-by", o.OrderBy); err != nil {
			return err
		}
	}
	if o.Load != "" {
		if r.load, err = f.FindOne("--load", o.Load); err != nil {
			return err
		}
		out = append(out, r.load)
	}
	for _, name := range o.Side {
		j, err := f.FindOne("the column of labels", name)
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
		if r.chosen, err = f.FindAll("--columns", o.Columns); err != nil {
			return err
		}
		if r.chosen = slices.DeleteFunc(r.chosen, func(j int) bool { return r.unwanted[j] }); len(r.chosen) == 0 {
			return words.Usagef("--columns names only columns that other flags keep out of the clustering")
		}
		if o.Model != nil && len(r.chosen) != len(o.Model) {
			return words.Usagef("--columns names %s, but the model has %d", source.Count(len(r.chosen), "column"), len(o.Model))
		}
	case o.Model != nil && (r.src.Sparse == nil || r.src.Sparse.Width == 0):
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
			return words.Usagef("--columns names %s twice", source.Quote(r.src.Columns[j].Name))
		}
		r.unwanted[j] = false
	}
	return nil
}

// findModel returns the model's columns by name, or nil to take the file's numeric columns in order.
func (r *reader) findModel(f *source.Finder) ([]int, error) {
	var found []int
	var lacking []string
	unnamed, inOrder := true, true
	for i, name := range r.opts.Model {
		unnamed, inOrder = unnamed && source.PlaceOf(name) >= 0, inOrder && source.PlaceOf(name) == i+1
		if j := f.ByName(name); len(j) == 1 {
			found = append(found, j[0])
		} else {
			lacking = append(lacking, source.Quote(name))
		}
	}
	switch {
	case lacking == nil && (r.src.Named || r.src.Sparse != nil || !inOrder):
		return found, nil
	case r.src.Named && !unnamed:
		return nil, fmt.Errorf("the model needs %s, which the file lacks; its columns are %s; --columns can name others in the model's order",
			source.List(lacking), f.Names(source.Span(0, len(r.src.Columns))))
	}
	return nil, nil
}
