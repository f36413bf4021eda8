package cli

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/internal/words"
	"github.com/kmeans/kmeans/internal/words/display"
	"github.com/kmeans/kmeans/model"
)

var (
	// modelLabel is found in a damaged model file too, which must not pass for a table. A binary one has
	// its quotes escaped.
	modelLabel = regexp.MustCompile(`"format\\?"\s*:\s*\\?"kmeans-model\\?"`)
	// placeName is what a column is called for lack of a name.
	placeName = regexp.MustCompile(`^x\d+$`)
)

// readStart reads --fixed and --start, whose rows give k unless -k or --known does.
func (j *Fit) readStart(ctx context.Context) (err error) {
	r := &j.request
	if r.Fixed, err = j.readCenters(ctx, "--fixed", j.fixedPath); err != nil {
		return err
	}
	if r.Start, err = j.readCenters(ctx, "--start", j.startPath); err != nil || r.Start == nil {
		return err
	}
	n := len(r.Fixed) + len(r.Start)
	if r.K.Fixed() && r.K.Min != n && r.Fixed == nil {
		return fmt.Errorf("-k is %d, but --start %s has %s", r.K.Min, words.Printable(j.startPath), words.Counted(n, "center"))
	}
	if !r.Given("clusters") {
		r.K = methods.Range{Min: n, Max: n}
	}
	return nil
}

// readCenters reads the centers that a flag names, if it names any: a model's, or the rows of a table.
func (j *Fit) readCenters(ctx context.Context, flag, path string) (centers [][]float64, err error) {
	if path == "" {
		return nil, nil
	}
	j.table.NameColumns()
	read := table.Options{Model: j.table.Columns, Missing: table.MissingError, Threads: j.read.Threads}
	var content []byte
	if table.IsPipe(path) || path == "-" {
		if content, err = readAll(path); err != nil {
			return nil, fmt.Errorf("%s: %w", flag, err)
		}
		read.Stdin = bytes.NewReader(content) // a pipe cannot be read again
	} else {
		content = modelIn(path)
	}
	if flag == "--start" {
		defer func() {
			if err == nil {
				err = j.takeNames(content, len(centers))
			}
		}()
	}
	if j.encoded() {
		if centers, err = j.preparedCenters(ctx, path, content, read); err != nil {
			return nil, fmt.Errorf("%s: %w", flag, err)
		}
		return centers, nil
	}
	if modelLabel.Match(content) {
		if centers, err = modelCenters(content, j.table.Columns); err != nil {
			return nil, fmt.Errorf("%s: %s: %w", flag, words.Printable(path), err)
		}
		return centers, nil
	}
	if read.Stdin != nil {
		path = "-"
	}
	t, err := table.Read(ctx, path, read)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", flag, err)
	}
	defer t.Close()
	if centers, err = rowsOf(t); err != nil {
		return nil, fmt.Errorf("%s: %w", flag, err)
	}
	return centers, nil
}

// rowsOf returns a checked copy of a table's rows.
func rowsOf(t *table.Table) (all [][]float64, err error) {
	m, buf := matrixOf(t), make([]float64, t.D)
	for i := range t.N {
		row := slices.Clone(m.Row(i, buf))
		if err := rows.CheckRow("row", i, row); err != nil {
			return nil, inTable(t, err)
		}
		all = append(all, row)
	}
	return all, nil
}

func startsObject(head []byte) bool {
	return !core.IsBinary(head) && bytes.HasPrefix(bytes.TrimLeft(head, core.ByteOrderMark+" \t\r\n"), []byte("{"))
}

// modelIn returns the content of a file that starts as a model does, and otherwise nil. A file
// that cannot be read is left for the table's reader to report.
func modelIn(path string) []byte {
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	r := bufio.NewReader(file)
	head, _ := r.Peek(r.Size())
	if !startsObject(head) && (!core.IsBinary(head) || !bytes.Contains(head, []byte(`"kmeans-model"`))) {
		return nil
	}
	content, _ := io.ReadAll(r)
	return content
}

// modelCenters returns the centers of a model file in the input's units, and in the given columns.
func modelCenters(file []byte, columns []string) ([][]float64, error) {
	saved, err := model.Load(file)
	if err != nil {
		return nil, err
	}
	return centersOf(saved, columns)
}

func centersOf(saved *model.Model, columns []string) ([][]float64, error) {
	centered, ok := saved.Unwrap().(interface{ Centers() [][]float64 })
	if !ok {
		return nil, fmt.Errorf("this %s model has no centers that are rows of numbers", saved.Kind())
	}
	order, err := matchColumns(saved, columns)
	if err != nil {
		return nil, err
	}
	var centers [][]float64
	for _, center := range centered.Centers() {
		row := make([]float64, len(order))
		for j, from := range order {
			row[j] = center[from]
		}
		centers = append(centers, row)
	}
	return centers, nil
}

// matchColumns finds each column in a model: by name, or by position where either side has no names.
func matchColumns(saved *model.Model, columns []string) (order []int, err error) {
	names := saved.Columns()
	exact, folded := map[string]int{}, map[string]int{}
	for j, name := range names {
		exact[name], folded[strings.ToLower(name)] = j, j
	}
	lacking := ""
	for _, name := range columns {
		if j, ok := exact[name]; ok {
			order = append(order, j)
		} else if j, ok := folded[strings.ToLower(name)]; ok {
			order = append(order, j)
		} else if lacking == "" {
			lacking = name
		}
	}
	isName := func(name string) bool { return !placeName.MatchString(name) }
	switch {
	case lacking == "":
		return order, nil
	case slices.ContainsFunc(names, isName) && slices.ContainsFunc(columns, isName):
		return nil, fmt.Errorf("the model has no column %q: choose the columns that it has with --columns", display.Name(lacking))
	case saved.Width() != len(columns):
		return nil, fmt.Errorf("the model has %s and the table has %d, with no names to match", words.Counted(saved.Width(), "column"), len(columns))
	}
	order = order[:0]
	for j := range columns {
		order = append(order, j)
	}
	return order, nil
}
