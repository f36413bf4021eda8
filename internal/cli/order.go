package cli

import (
	"strconv"

	"github.com/kmeans/kmeans/internal/data/mixed"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/measure"
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/internal/words"
)

// takeOrder gives the request the values of --order-by. The segment command orders a single column by itself.
func (j *Fit) takeOrder() error {
	r, t := &j.request, j.table
	r.OrderBy = t.OrderBy
	if !j.read.Mixed {
		return nil
	}
	name, sole := "", j.preparation.Sole()
	switch {
	case j.read.OrderBy != "":
		names, err := t.FindColumns("--order-by", []string{j.read.OrderBy})
		if err != nil {
			return err
		}
		name = names[0]
	case j.command != nil && sole != nil && j.method.Honors("order-by") && !r.Given("start") && !r.Given("known") && !r.Given("fixed"):
		name = sole.Column
		j.addToCommand("--order-by", name)
	default:
		return nil
	}
	switch column := t.Mixed.Find(name); {
	case sole != nil && sole.Column == name: // it may be dates
		r.OrderBy = r.Matrix().FirstColumn()
	case column == nil || column.IsText():
		return words.Usagef("--order-by needs a column of numbers, which %q is not", name)
	default:
		r.OrderBy = column.Numbers
	}
	return nil
}

// restateBreaks replaces the breaks of a prepared column with those of its numbers, if it has any.
func (j *Fit) restateBreaks() {
	o, sole := j.result, j.preparation.Sole()
	_, had := o.Details["breaks"]
	delete(o.Details, "breaks")
	if !had || sole == nil || sole.Kind == mixed.Date {
		return
	}
	if column := j.table.Mixed.Find(sole.Column); !column.IsText() {
		o.Details["breaks"] = measure.Breaks(rows.Dense(column.Numbers, 1), o.Labels, o.K)
	}
}

// writeBreaks says where the clusters of a single column end.
func (s *summary) writeBreaks(details map[string]any) {
	breaks, _ := details["breaks"].([]float64)
	if len(breaks) == 0 || len(breaks) >= methods.MostListed {
		return
	}
	var figures []string
	for _, value := range breaks {
		figures = append(figures, strconv.FormatFloat(value, 'f', -1, 64)) // in full, and without commas of their own
	}
	s.say("Breaks: %s, each the largest value of its cluster.", words.List(figures, "and"))
}
