package cli

import (
	"encoding/json"
	"fmt"
	"io"

	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/table"
	tables "github.com/kmeans/kmeans/internal/table/source"
)

// locate finds the files that the arguments stand for. Several get one name, in place of a path.
func (l *labeling) locate(args []string) error {
	if l.read.Frame != nil {
		l.path = args[0]
		return nil
	}
	paths, err := table.Paths(args, l.read.Format)
	if err != nil {
		return err
	}
	l.path, l.read.Narrow = paths[0], true
	if len(paths) == 1 {
		return nil
	}
	l.path, l.read.Files, l.inputs = args[0], paths, append(l.inputs, paths...)
	if len(args) > 1 {
		l.path = fmt.Sprintf("%d files", len(paths))
	}
	return nil
}

// writeModel writes a model's file in the form that its name asks for.
func writeModel(w io.Writer, path string, m json.Marshaler) error {
	return core.Save(w, m, isBinaryModel(path))
}

func isBinaryModel(path string) bool { return tables.Extension(path) == string(tables.Tensors) }
