package cell

import (
	"bytes"
	"math"
)

// Vector appends the numbers of a cell such as [0.1, 0.2], [0.1 0.2] or {0.1,0.2}, which is how pandas,
// NumPy, pgvector and PostgreSQL write one. A missing element is NaN. It reports false for any other text.
func Vector(numbers []float64, text []byte) ([]float64, bool) {
	b := Trim(text)
	last := len(b) - 1
	if last < 1 || (b[0] != '[' || b[last] != ']') && (b[0] != '{' || b[last] != '}') {
		return numbers, false
	}
	// "[0,1 0,2]" has decimal commas, so the separators must all be of one kind.
	commas, spaces := false, false
	for i := afterSpaces(b, 1); i < last; {
		v, end := element(b, i)
		if end == i {
			return numbers, false
		}
		numbers = append(numbers, v)
		switch i = afterSpaces(b, end); {
		case i == last:
		case b[i] == ',':
			commas, i = true, afterSpaces(b, i+1)
		case i == end:
			return numbers, false
		default:
			spaces = true
		}
	}
	return numbers, !commas || !spaces
}

// IsVector reports whether the cell is a vector that has numbers.
func (c *Cell) IsVector() bool {
	if c.Kind != Text {
		return false
	}
	numbers, ok := Vector(nil, c.Text)
	return ok && len(numbers) > 0
}

// afterSpaces needs b to end in something else.
func afterSpaces(b []byte, i int) int {
	for b[i] <= ' ' {
		i++
	}
	return i
}

// element is Scan for what a vector may hold.
func element(b []byte, at int) (float64, int) {
	if v, end := Scan(b, at); end > at {
		return v, end
	}
	word := b[at:][:bytes.IndexAny(b[at:], ", \t\r\n]}")]
	inner := word
	// A list of NumPy's numbers has each as np.float32(0.1).
	if _, rest, found := bytes.Cut(word, []byte("(")); found && bytes.HasPrefix(word, []byte("np.")) {
		inner = bytes.TrimSuffix(rest, []byte(")"))
	}
	switch r := Parse(inner); {
	case r.Class == Missing:
		return math.NaN(), at + len(word)
	case r.Class == Numeric && r.Unit == 0:
		return r.Point, at + len(word)
	}
	return 0, at
}
