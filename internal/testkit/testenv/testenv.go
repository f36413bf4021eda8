// Package testenv finds the public data sets that some tests read.
package testenv

import (
	"os"
	"path/filepath"
	"testing"
)

// Path returns the path of a file under KMEANS_TESTDATA. Where that is not set it skips the test,
// except in CI, where it fails it.
func Path(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("KMEANS_TESTDATA")
	if dir == "" {
		Missing(t, "KMEANS_TESTDATA is not set")
	}
	return filepath.Join(dir, filepath.FromSlash(name))
}

// Missing ends a test that lacks something it needs: a skip, or in CI a failure.
func Missing(t testing.TB, why string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatal(why)
	}
	t.Skip(why)
}
