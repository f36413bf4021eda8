package parquet

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/kmeans/kmeans/internal/table/source"
	"github.com/kmeans/kmeans/internal/words"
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

// ReadFolder reads the parts that Spark, Dask or Arrow leave, without their hidden files.
func ReadFolder(ctx context.Context, owner *source.Input, dir string) (*source.Source, error) {
	var parts []parquetPart
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if name == "." {
			return refuseVersioned(dir)
		}
		base, path := entry.Name(), filepath.Join(dir, name)
		hidden := base[0] == '.' || base[0] == '_' && !strings.Contains(base, "=")
		switch info, err := os.Stat(path); {
		case hidden && entry.IsDir():
			return fs.SkipDir
		case entry.IsDir():
			return refuseVersioned(path)
		case hidden:
			return nil
		case err != nil:
			return err
		case info.IsDir():
			return fmt.Errorf("%s is a link to a folder, which is not followed", words.Printable(name))
		case !info.Mode().IsRegular():
			return nil
		}
		p := parquetPart{in: &source.Input{}, name: name}
		if err := p.in.OpenPath(ctx, path, nil); err != nil {
			return err
		}
		var magic [4]byte
		_, _ = p.in.At.ReadAt(magic[:], 0)
		if string(magic[:]) != "PAR1" && source.Extension(name) != "parquet" {
			return p.in.Close()
		}
		owner.Closers, owner.Watched = append(owner.Closers, p.in.Close), append(owner.Watched, p.in.Watched...)
		for folder := range strings.SplitSeq(strings.TrimSuffix(name, base), "/") {
			if key, value, ok := strings.Cut(folder, "="); ok {
				if plain, err := url.PathUnescape(value); err == nil {
					value = strings.TrimPrefix(plain, "__HIVE_DEFAULT_PARTITION__")
				}
				p.keys, p.values = append(p.keys, key), append(p.values, value)
			}
		}
		parts = append(parts, p)
		return nil
	})
	if err != nil {
		return nil, err
	}
	if len(parts) == 0 {
		return nil, errors.New("this is a folder without Parquet files or other tables: name a file")
	}
	slices.SortFunc(parts, func(a, b parquetPart) int { return source.CompareNames(a.name, b.name) })
	return openParts(ctx, parts)
}

// ReadFiles reads several files as one table.
func ReadFiles(ctx context.Context, owner *source.Input, paths []string) (*source.Source, error) {
	var parts []parquetPart
	for _, path := range paths {
		p := parquetPart{in: &source.Input{}, name: path}
		if err := p.in.OpenPath(ctx, path, nil); err != nil {
			return nil, err
		}
		owner.Closers, owner.Watched = append(owner.Closers, p.in.Close), append(owner.Watched, p.in.Watched...)
		parts = append(parts, p)
	}
	return openParts(ctx, parts)
}
