// Package dispatch writes the code that puts the generated kernels into a simd.Set, so that no one
// lists them by hand.
package dispatch

import (
	"fmt"
	"strings"
)

// Table is the names of the kernels so far.
type Table []string

// Add takes a kernel's name, which is that of its field and then that of its instruction set. It returns
// the name of its function, which is not exported.
func (t *Table) Add(name string) string {
	*t = append(*t, name)
	return unexported(name)
}

func unexported(name string) string { return strings.ToLower(name[:1]) + name[1:] }

// Method returns the source of the method of Set that takes up all the kernels of an instruction set.
func (t Table) Method(set string) string {
	source := fmt.Sprintf("\nfunc (s *Set) use%s() {\n", set)
	for _, name := range t {
		if field, ok := strings.CutSuffix(name, set); ok {
			source += fmt.Sprintf("\ts.%s = %s\n", field, unexported(name))
		}
	}
	return source + "}\n"
}
