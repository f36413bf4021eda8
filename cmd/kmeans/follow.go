package main

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"math"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/fitted"
	"github.com/kmeans/kmeans/internal/rows"
	"github.com/kmeans/kmeans/internal/screen"
	"github.com/kmeans/kmeans/internal/sys/atomicfile"
	"github.com/kmeans/kmeans/internal/table"
)

// firstBadRow returns the first row of a dense table that no batch could take, or else N.
func firstBadRow(t *table.Table) (int, error) {
	m, buf := matrixOf(t), make([]float64, t.D)
	for i := range t.N {
		if w := m.Weight(i); !(w >= 0 && w <= rows.MaxWeight) {
			return i, &rows.ValueError{What: "weight", Row: i, Column: -1, Value: w}
		}
		for c, v := range m.Row(i, buf) {
			if math.Abs(v) > rows.MaxValue {
				return i, &rows.ValueError{What: "row", Row: i, Column: c, Value: v}
			}
		}
	}
	return t.N, nil
}

// printLabels writes one label a line.
func (a *app) printLabels(labels []int32) error {
	var text []byte
	for _, c := range labels {
		text = append(strconv.AppendInt(text, int64(c), 10), '\n')
	}
	return a.print(text)
}

// follows reports whether the input is a pipe whose rows no output needs to keep.
func (f *onlineFitter) follows(j *job) bool {
	if !table.IsPipe(j.path) {
		return false
	}
	for _, flag := range []string{"output", "report", "truth", "labels"} {
		if j.given(flag) && (flag != "labels" || j.labelsPath != "-") {
			j.app.notice("--" + flag + " needs all the rows, so the input is read to its end first")
			return false
		}
	}
	return true
}

// stream is an online fit that follows its input.
type stream struct {
	*onlineFitter
	r *result

	batch table.Table // the rows that wait for a batch to fill, with the dropped ones among them

	rows, dropped, batches int64
	sizes                  []int64 // of the rows as they came
	inertia                float64

	mu      sync.Mutex // the model is saved from another goroutine, since the input may fall silent
	unsaved bool
}

// follow learns until the input ends, a row is bad or the user interrupts. It writes the outputs in each case.
func (f *onlineFitter) follow(ctx context.Context, r *result) error {
	switch {
	case r.path == "-" && r.startPath == "-":
		return usagef("only one file can be standard input")
	case r.noGuard && !r.guards:
		return usagef("--no-guard applies to a table written as CSV, and none is: add --centers FILE.csv")
	}
	printed := &output{flag: "--labels", path: r.labelsPath, write: func(io.Writer) error { return nil }}
	if err := r.app.files.open(append(r.outputs, printed), append([]string{r.path, r.startPath}, r.inputs...), r.json); err != nil {
		return err
	}
	s := &stream{onlineFitter: f, r: r}
	reading, stop := context.WithCancelCause(ctx)
	var saver sync.WaitGroup
	saver.Go(func() { stop(s.keepSaved(reading)) })
	last := context.WithoutCancel(ctx) // an interrupt only ends the input
	ended := s.read(last, reading)
	if reading.Err() != nil {
		ended = context.Cause(reading)
	}
	stop(nil)
	saver.Wait()

	if errors.Is(ended, io.EOF) {
		ended = nil
	}
	if err := s.learn(last); ended == nil {
		ended = err
	}
	if s.batches == 0 {
		if ended == nil {
			ended = errors.New("nothing to cluster: no row has all its values")
		}
		return ended
	}
	if err := s.finish(last, ctx.Err() != nil, ended == nil || ctx.Err() != nil); err != nil {
		return err
	}
	return ended
}

func (s *stream) read(ctx, until context.Context) error {
	j, lead := s.r.job, 1
	if j.read.Model == nil && j.read.Columns == nil {
		lead = s.next(j)
	}
	input, err := table.Follow(until, j.path, j.read, lead)
	for err == nil {
		var t *table.Table
		if t, err = input.Next(ctx); err == nil {
			j.app.notice(t.Notices...)
			err = s.take(ctx, t)
			t.Close()
		}
	}
	return err
}

// take adds a piece to the waiting rows, and learns from each batch that fills. So the batches do
// not depend on how the input was cut.
func (s *stream) take(ctx context.Context, t *table.Table) error {
	j, b := s.r.job, &s.batch
	if j.table == nil {
		j.table, b.D, b.Columns = t, t.D, t.Columns
		if err := j.readStart(ctx); err != nil {
			return err
		}
		s.mu.Lock()
		err := s.begin(j)
		if s.mu.Unlock(); err != nil {
			return inTable(t, err)
		}
		s.sizes = make([]int64, j.want.min)
	}
	good, bad := firstBadRow(t)
	m, buf, dropped := matrixOf(t), make([]float64, t.D), t.Dropped
	for at, i := 0, 0; at < t.InputRows; at++ {
		if len(dropped) > 0 && dropped[0].Row == at {
			if s.dropped, dropped = s.dropped+1, dropped[1:]; j.labelsPath != "" {
				b.Dropped, b.InputRows = append(b.Dropped, table.Drop{Row: b.InputRows}), b.InputRows+1
			}
			continue
		}
		if i == good {
			return inTable(t, bad)
		}
		if b.F64 = append(b.F64, m.Row(i, buf)...); t.Weights != nil {
			b.Weights = append(b.Weights, t.Weights[i])
		}
		if i, b.N, b.InputRows = i+1, b.N+1, b.InputRows+1; b.N == s.next(j) {
			if err := s.learn(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}

// learn takes the waiting rows as a batch, and labels them by the centers that come of it.
func (s *stream) learn(ctx context.Context) (err error) {
	j, b := s.r.job, &s.batch
	var labels []int32
	if b.N > 0 {
		if labels, err = s.update(ctx, dataOf(b)); err != nil {
			s.batch = table.Table{}
			return inTable(j.table, err)
		}
	}
	labels = b.Spread(labels)
	*b = table.Table{D: b.D, Columns: b.Columns, F64: b.F64[:0], Weights: b.Weights[:0]}
	if j.labelsPath != "" {
		return j.app.printLabels(labels)
	}
	j.app.busy("following the input: "+strconv.FormatInt(s.rows, 10)+" rows", 0, 0)
	return nil
}

func (s *stream) update(ctx context.Context, batch kmeans.Data) ([]int32, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.model.Update(ctx, batch); err != nil {
		return nil, err
	}
	s.unsaved, s.batches, s.rows = true, s.batches+1, s.rows+int64(batch.Len())
	model := s.model.Model().WithThreads(s.r.read.Threads)
	labels, err := model.Predict(ctx, batch)
	for _, c := range labels {
		s.sizes[c]++
	}
	if w := s.batch.Weights; err == nil && (w == nil || slices.Max(w) > 0) {
		var inertia float64
		inertia, err = model.Score(ctx, batch)
		s.inertia += inertia
	}
	return labels, err
}

// keepSaved replaces the --model file once a second while the model changes, or less often where that is dear.
func (s *stream) keepSaved(ctx context.Context) error {
	const thrift = 20
	path := s.r.modelPath
	for wait := time.Second; ; {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(wait):
		}
		if path == "" || path == "-" || table.IsPipe(path) || atomicfile.IsDescriptor(path) {
			continue
		}
		began := time.Now()
		if err := s.save(path); err != nil {
			return err
		}
		wait = max(time.Second, thrift*time.Since(began))
	}
}

func (s *stream) save(path string) error {
	var text []byte
	var err error
	if s.mu.Lock(); s.unsaved {
		text, err = json.Marshal(s.model)
	}
	s.unsaved = false
	if s.mu.Unlock(); text == nil {
		return err
	}
	file, err := table.Create(path)
	if err != nil {
		return err
	}
	defer file.Abort()
	if _, err := file.Write(append(text, '\n')); err != nil {
		return err
	}
	return file.Commit()
}

// finish writes the outputs, and on request prints the result.
func (s *stream) finish(ctx context.Context, interrupted, prints bool) error {
	r, model, stop := s.r, s.model.Model(), endOfInput
	if interrupted {
		stop = "interrupted"
	}
	r.outcome = &outcome{assignment: assignment{k: model.K()}, centers: model.Centers(), model: s.model}
	r.warnings = s.emptyWarnings()
	text, err := r.app.resultText(r.json, func() ([]byte, error) {
		return object([]field{
			{"rows", s.rows}, {"dropped", s.dropped}, {"columns", r.table.Columns}, {"k", r.k}, {"sizes", s.sizes},
			{"cluster_weights", s.model.Weights()}, {"inertia", finite(s.inertia)}, {"version", version}, {"seed", r.options.Seed},
			{"method", r.method.name}, {"distance", r.distance}, {"scale", r.options.Scale}, {"objective", finite(s.inertia)},
			{"stop", stop}, {"warnings", append([]string{}, r.warnings...)}, {"batches", s.batches}, {"centers", r.centers},
		})
	}, func() []byte { return s.summarize(ctx) })
	if err == nil {
		err = r.app.files.write(r.app.console)
	}
	if err != nil {
		return err
	}
	if !prints {
		text = nil
	}
	r.app.notice(r.notices...)
	r.app.warn(r.warnings...)
	return r.app.deliver(ctx, text)
}

// emptyWarnings names the clusters that got no row, here or in the model that the stream went on from.
func (s *stream) emptyWarnings() []string {
	weights := s.model.Weights()
	for c, size := range s.sizes {
		if size == 0 && s.from == "" {
			weights[c] = 0
		}
	}
	return fitted.EmptyWarnings(weights)
}

func (s *stream) summarize(ctx context.Context) []byte {
	r := s.r
	sum := newSummary(&assignment{k: r.k, labels: screen.Sequence(r.k)}, &table.Table{Weights: s.model.Weights()}, r.app.width)
	for c, size := range s.sizes {
		sum.sizes[c] = int(size)
	}
	sum.weighted = r.read.Weights != "" || s.HalfLife > 0 || s.from != ""
	used := &table.Table{N: int(s.rows), InputRows: int(s.rows + s.dropped)}
	sum.say("%s in %s (%s, %s, %s)", counted(r.k, "cluster"), source(r.table), usedRows(used), counted(r.table.D, "column"), r.method.title)
	sum.say("Inertia %s. It and the rows of each cluster were counted as the rows came.", figure(s.inertia))
	// The rows are gone, so the columns are ranked by the centers alone.
	centers := rows.Dense(slices.Concat(r.centers...), r.table.D)
	centers.Weights = sum.weights
	profile, _ := newProfile(ctx, centers, r.table.Columns, 1) // it fails only when canceled
	g, columns := sum.centerGrid(r.centers, profile)
	sum.WriteByte('\n')
	if g.write(sum); columns < r.table.D || r.k > allClusters {
		sum.say("This is a part. --json has all the clusters and columns.")
	}
	return sum.Bytes()
}

// predictLines answers each line of a pipe as it comes.
func predictLines(ctx context.Context, l *labeling, model *predictor) error {
	input, err := table.Follow(ctx, l.path, l.read, 1)
	for err == nil {
		var t *table.Table
		if t, err = input.Next(ctx); err == nil {
			l.app.notice(t.Notices...)
			err = answer(ctx, l, model, t)
			t.Close()
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func answer(ctx context.Context, l *labeling, model *predictor, t *table.Table) (err error) {
	if err := model.checkWidth(t); err != nil {
		return err
	}
	a := new(assignment)
	if t.N > 0 {
		if a, err = model.predict(ctx, t, l.read.Threads); err != nil {
			return inTable(t, err)
		}
	}
	return l.app.printLabels(t.Spread(a.labels))
}
