package table

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/kmeans/kmeans/internal/table/source"
	"github.com/kmeans/kmeans/internal/words"
)

// Paths returns the files that some arguments stand for. A pattern or a folder gives its files in natural
// order, with part2 before part10. Arguments keep their order, unless they differ only in their numbers,
// as those do that a shell made of a pattern. A folder of Parquet stays one path, which Read knows.
func Paths(args []string, format string) (paths []string, err error) {
	if !slices.ContainsFunc(args, func(arg string) bool { return source.WithoutNumbers(arg) != source.WithoutNumbers(args[0]) }) {
		args = slices.SortedStableFunc(slices.Values(args), source.CompareNames)
	}
	for _, arg := range args {
		if arg == "-" && len(args) > 1 {
			return nil, words.Usagef("standard input cannot be one of several files")
		}
		found, err := filesOf(arg, Format(strings.ToLower(format)))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", words.Printable(arg), err)
		}
		paths = append(paths, found...)
	}
	return paths, nil
}

func filesOf(arg string, format Format) ([]string, error) {
	info, err := os.Stat(arg)
	switch {
	case err == nil && info.IsDir() && arg != "-":
		return filesIn(arg, format)
	case err == nil || !strings.ContainsAny(arg, "*?["):
		return []string{arg}, nil // reading reports what is wrong with it
	}
	found, err := filepath.Glob(arg)
	found = slices.DeleteFunc(found, func(path string) bool { return isHidden(path) && !isHidden(arg) })
	if err != nil || len(found) == 0 {
		return nil, errors.New("no such file, and no file matches it as a pattern")
	}
	slices.SortFunc(found, source.CompareNames)
	return found, nil
}

// isHidden reports a name such as .DS_Store or _SUCCESS.
func isHidden(path string) bool { return strings.ContainsAny(filepath.Base(path)[:1], "._") }

// filesIn returns the files of the one format that a folder has, or the folder itself if that may be Parquet.
func filesIn(dir string, format Format) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	byFormat, nested := map[Format][]string{}, false
	for _, e := range entries {
		path := filepath.Join(dir, e.Name())
		info, err := os.Stat(path)
		switch d := byExtension(path); {
		case isHidden(path):
		case err == nil && info.IsDir():
			nested = true
		case d != nil:
			byFormat[d.name] = append(byFormat[d.name], path)
		case source.Extension(path) == "txt":
			byFormat["txt"] = append(byFormat["txt"], path)
		}
	}
	if len(byFormat) > 1 || nested { // beside tables, a .txt is a note
		delete(byFormat, "txt")
	}
	formats := slices.Sorted(maps.Keys(byFormat))
	var found []string
	switch {
	case byFormat[format] != nil && format != Parquet:
		found = byFormat[format]
	case len(formats) == 0, format == Parquet, format == "" && (byFormat[Parquet] != nil || nested && holdsParquet(dir)):
		return []string{dir}, nil
	case len(formats) > 1:
		return nil, fmt.Errorf("the folder has files of the formats %v: choose with --format, or with a pattern", formats)
	default:
		found = byFormat[formats[0]]
	}
	slices.SortFunc(found, source.CompareNames)
	return found, nil
}

// holdsParquet reports a Parquet file anywhere below a folder.
func holdsParquet(dir string) (found bool) {
	_ = filepath.WalkDir(dir, func(path string, _ os.DirEntry, _ error) error { // what cannot be listed has none
		if found = byExtension(path) == describe(Parquet); found {
			return filepath.SkipAll
		}
		return nil
	})
	return found
}
