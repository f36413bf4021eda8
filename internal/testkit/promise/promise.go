// Package promise holds the tests' check that nothing released is ever taken away.
package promise

import (
	"os"
	"slices"
	"strings"
	"testing"
)

// Adding reports whether the tests are to record what is new, as make promise asks.
func Adding() bool { return os.Getenv("KMEANS_PROMISE") != "" }

// Check compares what there is with a committed list, one item a line. An item that has gone always
// fails. A new one fails until it is added to the list.
func Check(t *testing.T, path string, have []string) {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	listed := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	for _, item := range listed {
		if !slices.Contains(have, item) {
			t.Errorf("%s promises what is gone: %s", path, item)
		}
	}
	all := slices.Compact(slices.Sorted(slices.Values(slices.Concat(listed, have))))
	if Adding() {
		if err := os.WriteFile(path, []byte(strings.Join(all, "\n")+"\n"), 0o666); err != nil {
			t.Fatal(err)
		}
		return
	}
	for _, item := range all {
		if !slices.Contains(listed, item) {
			t.Errorf("%s lacks this, which make promise adds for good: %s", path, item)
		}
	}
}
