package words

import (
	"fmt"
	"slices"
	"strings"
)

// Enum names the values 0, 1, … of a type. What says what they are, for errors.
type Enum[T ~int] struct {
	What  string
	Names []string
}

// Check refuses a value that has no name.
func (w Enum[T]) Check(v T) error {
	if v < 0 || int(v) >= len(w.Names) {
		return fmt.Errorf("unknown %s %d", w.What, int(v))
	}
	return nil
}

// String returns the name of v.
func (w Enum[T]) String(v T) string {
	if w.Check(v) != nil {
		return fmt.Sprintf("%s(%d)", w.What, int(v))
	}
	return w.Names[v]
}

// Marshal returns the name of v, if it has one.
func (w Enum[T]) Marshal(v T) ([]byte, error) { return []byte(w.String(v)), w.Check(v) }

// Unmarshal sets v to the value with that name, in any case.
func (w Enum[T]) Unmarshal(v *T, text []byte) error {
	i := slices.Index(w.Names, strings.ToLower(string(text)))
	if i < 0 {
		known := slices.DeleteFunc(slices.Clone(w.Names), func(name string) bool { return name == "" })
		return fmt.Errorf("unknown %s %q: want one of %s", w.What, text, strings.Join(known, ", "))
	}
	*v = T(i)
	return nil
}
