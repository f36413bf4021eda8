package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/methods"
)

// field is a member of a JSON object. One whose value is nil is left out.
type field struct {
	name  string
	value any
}

// printout is a result on its way to standard output, in pieces that write themselves. A large one is
// never held as text.
type printout []piece

type piece func(w io.Writer) error

func literal(text []byte) piece {
	return func(w io.Writer) error {
		_, err := w.Write(text)
		return err
	}
}

// matrixField is the value of a field that may have millions of numbers.
func matrixField(matrix [][]float64) piece {
	return func(w io.Writer) error { return core.WriteRows(w, matrix) }
}

// object writes the fields in order, one a line.
func object(fields []field) (printout, error) {
	var out printout
	text, separator := []byte("{"), "\n"
	for _, f := range fields {
		if f.value == nil {
			continue
		}
		text, separator = fmt.Appendf(text, "%s  %q: ", separator, f.name), ",\n"
		if write, ok := f.value.(verbatim); ok {
			text = write(text)
			continue
		}
		if write, ok := f.value.(piece); ok {
			out, text = append(out, literal(text), write), nil
			continue
		}
		var b bytes.Buffer
		encoder := json.NewEncoder(&b)
		encoder.SetEscapeHTML(false)
		if err := encoder.Encode(f.value); err != nil {
			return nil, fmt.Errorf("JSON field %s: %w", f.name, err)
		}
		text = append(text, escapeControls(strings.TrimSpace(b.String()))...)
	}
	return append(out, literal(append(text, "\n}\n"...))), nil
}

// escapeControls escapes the characters that JSON allows in a string but a terminal would obey.
func escapeControls(text string) string {
	var b strings.Builder
	done := 0
	for i, r := range text {
		if r > '~' && (unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)) {
			fmt.Fprintf(&b, `%s\u%04x`, text[done:i], r)
			done = i + utf8.RuneLen(r)
		}
	}
	return b.String() + text[done:]
}

// optional returns the value of a field that is left out unless it is present.
func optional(present bool, value any) any {
	if present {
		return value
	}
	return nil
}

// fields returns those that fit and predict share.
func (l *labeling) fields() []field {
	a := l.labeled
	sizes, weights := a.Totals(l.table.Weights)
	return []field{
		{"rows", l.table.N},
		{"dropped", len(l.table.Dropped)},
		{"columns", l.columnsField()},
		{"k", a.K},
		{"cluster_names", optional(a.Names != nil, a.Names)},
		{"sizes", sizes},
		{"cluster_weights", weights},
		{"inertia", methods.Finite(a.Inertia)},
		{"truth", optional(l.truths != nil, l.lastTruth())},
		{"truths", optional(len(l.truths) > 1, l.truths)},
		{"version", l.app.Version},
	}
}
