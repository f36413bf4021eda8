package cli

import (
	"bytes"
	"context"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/model"
)

// Hosted is a run of segment or predict inside another program, on a table that it has in memory. It is the
// command's own code, so the two cannot come to differ.
type Hosted struct {
	Frame   []table.Series
	Title   string // of the table, in place of a file's name
	Flags   []string
	Version string
}

// Answer is what a hosted run gives back.
type Answer struct {
	Labels   []int32
	Object   []byte   // of --json
	Messages []string // the notices and warnings
	Summary  []byte   // of a fit
	Model    []byte   // its file
}

// host runs a command's work on the frame. parsed has the command's flags.
func (h *Hosted) host(l *labeling, parsed *cobra.Command, work func() error) (*Answer, error) {
	var stdout, stderr bytes.Buffer
	l.app = NewApp(&stdout, &stderr, nil, h.Version)
	defer l.app.Abort()
	if err := parsed.ParseFlags(append([]string{"--json"}, h.Flags...)); err != nil {
		return nil, err
	}
	l.read.Frame = h.Frame
	if err := work(); err != nil {
		return nil, err
	}
	a := &Answer{Labels: l.table.Spread(l.labeled.Labels), Object: stdout.Bytes()}
	for line := range strings.Lines(stderr.String()) {
		a.Messages = append(a.Messages, strings.TrimPrefix(strings.TrimSpace(line), "kmeans: "))
	}
	return a, nil
}

func (h *Hosted) segment(ctx context.Context, j *Fit, ready func()) (*Answer, error) {
	parsed := new(cobra.Command)
	j.Flags().Attach(parsed)
	return h.host(&j.labeling, parsed, func() error {
		j.app.Args = []string{"segment", h.Title}
		if err := j.Preset(parsed.Flags()); err != nil {
			return err
		}
		ready()
		return j.Run(ctx, []string{h.Title}, parsed.Flags())
	})
}

// Segment finds the segments of the frame.
func (h *Hosted) Segment(ctx context.Context) (*Answer, error) {
	j := NewFit(NewApp(nil, nil, nil, ""))
	a, err := h.segment(ctx, j, func() {})
	if err != nil {
		return nil, err
	}
	var file bytes.Buffer
	err = core.Save(&file, j.result.File, false)
	a.Summary, a.Model = j.summarize(ctx), file.Bytes()
	return a, err
}

// Report writes the page of --report about the frame under a saved model, which the flag --start must name too.
func (h *Hosted) Report(ctx context.Context, saved *model.Model, recalled methods.Recalled) error {
	j := NewFit(NewApp(nil, nil, nil, ""))
	_, clusters := unprepared(saved)
	_, err := h.segment(ctx, j, func() { j.fitters[methods.KMeans] = methods.Standing(clusters, recalled) })
	return err
}

// Predict labels the frame by the model at a path.
func (h *Hosted) Predict(ctx context.Context, modelPath string) (*Answer, error) {
	j, parsed := NewPredict(NewApp(nil, nil, nil, "")), new(cobra.Command)
	j.Flags().Attach(parsed)
	return h.host(&j.labeling, parsed, func() error { return j.Run(ctx, modelPath, []string{h.Title}) })
}
