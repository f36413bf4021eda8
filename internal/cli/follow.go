package cli

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/distance"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/internal/sys/atomicfile"
	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/internal/words"
)

// printLabels writes one label a line.
func (a *App) printLabels(labels []int32) error {
	var text []byte
	for _, c := range labels {
		text = append(strconv.AppendInt(text, int64(c), 10), '\n')
	}
	return a.print(text)
}

// follows reports whether the input is a pipe whose rows no output needs to keep.
func (j *Fit) follows() bool {
	if !table.IsPipe(j.path) {
		return false
	}
	for _, flag := range []string{"output", "report", "truth", "labels"} {
		if j.request.Given(flag) && (flag != "labels" || j.labelsPath != "-") {
			j.app.notice("--" + flag + " needs all the rows, so the input is read to its end first")
			return false
		}
	}
	return true
}

// stream is an online fit that follows its input.
type stream struct {
	*Fit
	online *methods.Online

	batch table.Table // the rows that wait for a batch to fill, with the dropped ones among them

	rows, dropped, batches int64
	sizes                  []int64 // of the rows as they came
	inertia                float64

	mu      sync.Mutex // the model is saved from another goroutine, since the input may fall silent
	unsaved bool
}

// follow learns until the input ends, a row is bad or the user interrupts. It writes the outputs in each case.
func (j *Fit) follow(ctx context.Context, f *methods.Online) error {
	switch {
	case j.path == "-" && j.startPath == "-":
		return words.Usagef("only one file can be standard input")
	case j.noGuard && !j.guards:
		return words.Usagef("--no-guard applies to a table written as CSV, and none is: add --centers FILE.csv")
	}
	printed := &output{flag: "--labels", path: j.labelsPath, write: func(io.Writer) error { return nil }}
	if err := j.app.files.open(append(j.outputs, printed), append([]string{j.path, j.startPath}, j.inputs...), j.json); err != nil {
		return err
	}
	s := &stream{Fit: j, online: f}
	reading, stop := context.WithCancelCause(ctx)
	var saver sync.WaitGroup
	saver.Go(func() { stop(s.keepSaved(reading)) })
	last := context.WithoutCancel(ctx) // an interrupt only ends the input
	ended := s.consume(last, reading)
	if reading.Err() != nil {
		ended = context.Cause(reading)
	}
	stop(nil)
	saver.Wait()

	if errors.Is(ended, io.EOF) {
		ended = nil
	}
	ended = cmp.Or(ended, s.learn(last))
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

func (s *stream) consume(ctx, until context.Context) error {
	lead := 1
	if s.read.Model == nil && s.read.Columns == nil {
		lead = s.online.Next(&s.request)
	}
	return s.eachPiece(ctx, until, lead, func(t *table.Table) error { return s.take(ctx, t) })
}

// eachPiece hands take the pieces of a pipe as they come, until io.EOF. The first has at least lead rows.
func (l *labeling) eachPiece(ctx, until context.Context, lead int, take func(*table.Table) error) error {
	input, err := table.Follow(until, l.path, l.read, lead)
	for err == nil {
		var t *table.Table
		if t, err = input.Next(ctx); err == nil {
			l.app.notice(t.Notices...)
			if err = l.dropZeros(ctx, t); err == nil {
				err = take(t)
			}
			t.Close()
		}
	}
	return err
}

// take adds a piece to the waiting rows, and learns from each batch that fills. So the batches do
// not depend on how the input was cut.
func (s *stream) take(ctx context.Context, t *table.Table) error {
	j, b := s.Fit, &s.batch
	if j.table == nil {
		j.table, b.D, b.Columns = t, t.D, t.Columns
		if err := j.readStart(ctx); err != nil {
			return err
		}
		s.mu.Lock()
		err := s.online.Begin(&s.request)
		s.mu.Unlock()
		if err != nil {
			return inTable(t, err)
		}
		s.sizes = make([]int64, j.request.K.Min)
	}
	good, bad := methods.FirstBadRow(matrixOf(t))
	m, buf, dropped := matrixOf(t), make([]float64, t.D), t.Dropped
	for at, i := 0, 0; at < t.InputRows; at++ {
		if len(dropped) > 0 && dropped[0].Row == at {
			s.dropped, dropped = s.dropped+1, dropped[1:]
			if j.labelsPath != "" {
				b.Dropped, b.InputRows = append(b.Dropped, table.Drop{Row: b.InputRows}), b.InputRows+1
			}
			continue
		}
		if i == good {
			return inTable(t, bad)
		}
		b.F64 = append(b.F64, m.Row(i, buf)...)
		if t.Weights != nil {
			b.Weights = append(b.Weights, t.Weights[i])
		}
		if i, b.N, b.InputRows = i+1, b.N+1, b.InputRows+1; b.N == s.online.Next(&s.request) {
			if err := s.learn(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}

// learn takes the waiting rows as a batch, and labels them by the centers that come of it.
func (s *stream) learn(ctx context.Context) (err error) {
	j, b := s.Fit, &s.batch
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
	if err := s.online.Model.Update(ctx, batch); err != nil {
		return nil, err
	}
	s.unsaved, s.batches, s.rows = true, s.batches+1, s.rows+int64(batch.Len())
	model := s.online.Model.Model().WithThreads(s.read.Threads)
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
	path := s.modelPath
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
	var text bytes.Buffer
	var err error
	s.mu.Lock()
	if s.unsaved {
		err = writeModel(&text, path, s.online.Model)
	}
	s.unsaved = false
	s.mu.Unlock()
	if text.Len() == 0 || err != nil {
		return err
	}
	file, err := table.Create(path)
	if err != nil {
		return err
	}
	defer file.Abort()
	if _, err := file.Write(text.Bytes()); err != nil {
		return err
	}
	return file.Commit()
}

// finish writes the outputs, and on request prints the result.
func (s *stream) finish(ctx context.Context, interrupted, prints bool) error {
	model, stop := s.online.Model.Model(), methods.EndOfInput
	if interrupted {
		stop = "interrupted"
	}
	o := &methods.Outcome{Assignment: methods.Assignment{K: model.K()}, Centers: core.Inside(model).Centers(), File: s.online.Model, Warnings: s.emptyWarnings()}
	s.result = &methods.Examined{Outcome: o}
	text, err := s.app.resultText(s.json, func() (printout, error) {
		return object([]field{
			{"rows", s.rows}, {"dropped", s.dropped}, {"columns", s.table.Columns}, {"k", o.K}, {"sizes", s.sizes},
			{"cluster_weights", s.online.Model.Weights()}, {"inertia", methods.Finite(distance.All[model.Distance()].Inertia * s.inertia)}, {"version", s.app.Version}, {"seed", s.request.Seed},
			{"method", s.method.Name}, {"distance", s.request.Measure}, {"scale", s.request.Scale}, {"objective", methods.Finite(s.inertia)},
			{"stop", stop}, {"warnings", append([]string{}, o.Warnings...)}, {"batches", s.batches}, {"centers", matrixField(o.Centers.Rows())},
		})
	}, func() []byte { return s.summarize(ctx) })
	if err == nil {
		err = s.app.files.write(s.app.console)
	}
	if err != nil {
		return err
	}
	if !prints {
		text = nil
	}
	s.app.notice(s.notices...)
	s.app.Warn(o.Warnings...)
	return s.app.deliver(ctx, text)
}

// emptyWarnings names the clusters that got no row, here or in the model that the stream went on from.
func (s *stream) emptyWarnings() []string {
	weights := s.online.Model.Weights()
	for c, size := range s.sizes {
		if size == 0 && !s.online.Resumed {
			weights[c] = 0
		}
	}
	return core.EmptyWarnings(weights)
}

func (s *stream) summarize(ctx context.Context) []byte {
	o := s.result
	sum := newSummary(&methods.Assignment{K: o.K, Labels: screen.Sequence(o.K)}, s.online.Model.Weights(), s.app.width)
	for c, size := range s.sizes {
		sum.sizes[c] = int(size)
	}
	sum.weighted = s.read.Weights != "" || s.online.Forgets()
	used := &table.Table{N: int(s.rows), InputRows: int(s.rows + s.dropped)}
	sum.say("%s in %s (%s, %s, %s)", words.Counted(o.K, "cluster"), source(s.table), usedRows(used), words.Counted(s.table.D, "column"), s.method.Title)
	sum.say("Inertia %s. It and the rows of each cluster were counted as the rows came.", words.Figure(s.inertia))
	// The rows are gone, so the columns are ranked by the centers alone.
	centers := rows.Dense(o.Centers.Values, s.table.D)
	centers.Weights = sum.weights
	profile, _ := methods.NewProfile(ctx, centers, s.table.Columns, 1) // it fails only when canceled
	g, columns := sum.centerGrid(o.Centers.Rows(), profile)
	sum.WriteByte('\n')
	g.write(sum)
	if columns < s.table.D || o.K > allClusters {
		sum.say("This is a part. --json has all the clusters and columns.")
	}
	return sum.Bytes()
}
