package table

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// versionedFormat names the table format that has its marks in a folder, or is empty. These formats keep
// the Parquet files of old versions beside the current ones, and only their logs tell which are which.
func versionedFormat(dir string) string {
	holds := func(dir string, matches func(name string) bool) bool {
		entries, _ := os.ReadDir(dir) // what cannot be listed has no marks
		return slices.ContainsFunc(entries, func(e os.DirEntry) bool { return matches(e.Name()) })
	}
	switch {
	case holds(dir, func(name string) bool { return name == "_delta_log" }):
		return "a Delta"
	case holds(dir, func(name string) bool { return strings.HasPrefix(name, ".hoodie") }):
		return "a Hudi"
	case holds(filepath.Join(dir, "metadata"), func(name string) bool {
		return strings.HasSuffix(strings.TrimSuffix(name, ".gz"), ".metadata.json") || name == "version-hint.text"
	}):
		return "an Iceberg"
	}
	return ""
}

// refuseVersioned refuses the folder of a versioned table, and its partitions and its folder "data".
func refuseVersioned(dir string) error {
	if target, err := filepath.EvalSymlinks(dir); err == nil {
		dir = target
	}
	dir, err := filepath.Abs(dir)
	for ; err == nil; dir = filepath.Dir(dir) {
		if format := versionedFormat(dir); format != "" {
			return fmt.Errorf("this is %s table, whose folder may hold deleted rows and old versions: export it as Parquet", format)
		}
		if name := filepath.Base(dir); name != "data" && !strings.Contains(name, "=") {
			break
		}
	}
	return err
}
