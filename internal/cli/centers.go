package cli

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/pflag"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/cli/flags"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/internal/words"
	"github.com/kmeans/kmeans/model"
)

func (j *Predict) distanceFlag(set *pflag.FlagSet) {
	set.Var(flags.Of(methods.Value{Set: func(text string) error {
		j.distance = new(kmeans.Distance)
		return j.distance.UnmarshalText([]byte(text))
	}}), "distance", "where MODEL is a table of centers, measure by `NAME`, such as cosine (default euclidean)")
}

// load opens a model file, or makes a model of a table of centers.
func (j *Predict) load(ctx context.Context, path string, file []byte) (*model.Model, error) {
	saved, err := model.Load(file)
	switch {
	case err == nil && j.distance != nil:
		return nil, words.Usagef("--distance applies to a table of centers, and the model %s has its own", path)
	case err == nil:
		return saved, nil
	case !errors.Is(err, core.ErrNotModel):
		return nil, fmt.Errorf("%s: %w", path, err)
	case startsObject(file) || startsModel(j.path):
		return nil, fmt.Errorf("%s: %w; the model comes first, as in kmeans predict model.json new.csv", path, err)
	}
	if saved, err = j.loadCenters(ctx, path, file); err != nil {
		return nil, fmt.Errorf("%w; MODEL is a model file or a table of centers, and this is %w", err, core.ErrNotModel)
	}
	return saved, nil
}

// startsModel reports a regular file that says at its start that it is a model.
func startsModel(path string) bool {
	if table.IsPipe(path) {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	head := make([]byte, 1024)
	n, _ := file.Read(head)
	return modelLabel.Match(head[:n])
}

// loadCenters returns the model whose centers are the rows of a table.
func (j *Predict) loadCenters(ctx context.Context, path string, file []byte) (*model.Model, error) {
	read := table.Options{Missing: table.MissingError, Threads: j.read.Threads}
	if path == "-" || table.IsPipe(path) {
		path, read.Stdin = "-", bytes.NewReader(file) // a pipe cannot be read again
	}
	t, err := table.Read(ctx, path, read)
	if err != nil {
		return nil, err
	}
	defer t.Close()
	for _, notice := range t.Notices {
		j.app.notice(words.Printable(t.Name) + ": " + notice)
	}
	centers, err := rowsOf(t)
	if err != nil {
		return nil, err
	}
	if j.distance == nil {
		j.distance = new(kmeans.DistanceEuclidean)
	}
	m, err := kmeans.NewModel(centers, *j.distance)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", words.Printable(t.Name), err)
	}
	core.Inside(m).Columns = t.Columns
	var saved bytes.Buffer
	if err := m.WriteSafetensors(&saved); err != nil {
		return nil, err
	}
	return model.Load(saved.Bytes())
}
