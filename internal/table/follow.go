package table

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/kmeans/kmeans/internal/table/cell"
	"github.com/kmeans/kmeans/internal/table/csv"
	"github.com/kmeans/kmeans/internal/table/json"
	"github.com/kmeans/kmeans/internal/table/source"
	"github.com/kmeans/kmeans/internal/words"
)

const (
	// pieceSize is about the most text that one piece takes, and that is held to find the layout.
	pieceSize = 1 << 20
	// headWait is how long the first lines wait for more. Input that ends by then is read as a file is.
	headWait = 50 * time.Millisecond
)

// IsPipe reports whether path, or standard input for "-", is a pipe, a terminal or the like.
func IsPipe(path string) bool {
	info, err := os.Stat(path)
	if path == "-" {
		info, err = os.Stdin.Stat()
	}
	return err == nil && !info.Mode().IsRegular() && !info.IsDir()
}

// Follower reads delimited text and JSON Lines as they come, in constant memory. The first lines
// settle the layout and the columns. Any other input is read to its end, as one piece.
type Follower struct {
	opts   source.Options
	name   string
	lead   int
	blocks <-chan []byte
	stop   context.Context
	failed error // of the input, once blocks is closed

	held  []byte // read, and not yet parsed
	line  int    // of its first byte
	ended bool   // the input has no more
	err   error  // for the next call

	text   *source.Text
	cut    func([]byte) int
	each   func(records []byte, take source.RowFunc) error
	verify func() ([]string, error)
	rows   follows
}

// Follow starts to read path, or standard input for "-". When ctx ends, the input ends after the last
// whole line that has been read. The columns are chosen from at least lead lines.
// It ignores Side, RowNames, TextOnly and Keep.
func Follow(ctx context.Context, path string, opts Options, lead int) (*Follower, error) {
	if err := opts.Check(); err != nil {
		return nil, err
	}
	blocks, r := make(chan []byte, 16), opts.Stdin
	f := &Follower{opts: source.Options(opts), name: "standard input", lead: min(lead, source.SampleRows), blocks: blocks, stop: ctx, line: 1}
	closeInput := func() error { return nil }
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		f.name, r, closeInput = path, file, file.Close
	} else if r == nil {
		r = os.Stdin
	}
	go func() { // a read can block for good, so it happens where ctx can leave it behind
		defer close(blocks)
		defer closeInput() //nolint:errcheck // it was only read
		for buf := make([]byte, 64<<10); f.failed == nil; {
			var n int
			n, f.failed = r.Read(buf)
			select {
			case blocks <- bytes.Clone(buf[:n]):
			case <-ctx.Done():
			}
			f.failed = cmp.Or(ctx.Err(), f.failed)
		}
	}()
	return f, nil
}

// more waits for the next block. It reports false at the end of the input, or once until fires.
func (f *Follower) more(ctx context.Context, until <-chan time.Time) (bool, error) {
	select {
	case block, ok := <-f.blocks:
		f.held = append(f.held, block...)
		if ok {
			return true, nil
		}
		if f.ended = errors.Is(f.failed, io.EOF); f.ended {
			return false, nil
		} else if f.stop.Err() == nil {
			return false, f.failed
		}
	case <-until:
		return false, nil
	case <-f.stop.Done():
	case <-ctx.Done():
	}
	for range len(f.blocks) {
		f.held = append(f.held, <-f.blocks...)
	}
	f.held, f.ended = f.held[:source.CutLines(f.held)], true
	return false, ctx.Err()
}

// Next returns the rows that have come, as soon as there is one, and io.EOF after the last. A piece
// may have only dropped rows, or only notices. The rows before a bad one come before its error.
func (f *Follower) Next(ctx context.Context) (*Table, error) {
	if f.err == nil && f.each == nil {
		if f.err = f.begin(ctx); f.err == nil && f.each == nil {
			return f.whole(ctx)
		}
	}
	for f.err == nil {
		f.err = f.step(ctx)
		if f.rows.places != nil || f.rows.notices != nil {
			return f.rows.piece(f.name), nil
		}
	}
	if errors.Is(f.err, io.EOF) || ctx.Err() != nil && errors.Is(f.err, ctx.Err()) {
		return nil, f.err
	}
	return nil, fmt.Errorf("%s: %w", words.Printable(f.name), f.err)
}

// step parses the whole records that have come, and waits if there are none.
func (f *Follower) step(ctx context.Context) error {
	for !f.ended && (len(f.blocks) > 0 && len(f.held) < pieceSize || f.cut(f.held) == 0) {
		if len(f.held) > source.MaxLine {
			return source.ErrLongLine(f.line)
		}
		if _, err := f.more(ctx, nil); err != nil {
			return err
		}
	}
	records := f.held
	if !f.ended {
		records = records[:f.cut(records)]
	}
	size, lines := len(records), source.CountLines(records)
	var err error
	if f.text.Encoding != nil {
		records, err = f.text.Encoding.NewDecoder().Bytes(records)
	}
	if err == nil {
		err = f.each(records, f.rows.take)
	}
	if open := f.rows.settle(); open != nil {
		err = open
	}
	f.held, f.line = slices.Delete(f.held, 0, size), f.line+lines
	if err != nil {
		return err
	}
	notices, err := f.verify()
	if err != nil || !f.ended {
		return err
	}
	f.rows.notices = append(f.rows.notices, notices...)
	return io.EOF
}

// whole reads all the input as a file is read.
func (f *Follower) whole(ctx context.Context) (*Table, error) {
	r, w := io.Pipe()
	defer r.Close()
	if !f.ended {
		defer context.AfterFunc(f.stop, func() { w.CloseWithError(f.stop.Err()) })()
	}
	go func() {
		_, _ = w.Write(f.held) // a write fails only when the reader has left
		if f.ended {
			w.Close()
			return
		}
		for block := range f.blocks {
			_, _ = w.Write(block)
		}
		w.CloseWithError(f.failed)
	}()
	f.opts.Stdin, f.err = r, io.EOF
	t, err := Read(ctx, "-", Options(f.opts))
	if err == nil {
		t.Name = f.name
	}
	return t, err
}

// errNotYet says that the first lines do not show the layout.
var errNotYet = errors.New("more lines are needed")

// begin waits for the layout, and sets f.each unless the input has to be read whole.
func (f *Follower) begin(ctx context.Context) error {
	for {
		goes, err := f.more(ctx, nil)
		for until := time.After(headWait); goes && len(f.held) < pieceSize; {
			goes, err = f.more(ctx, until)
		}
		if err != nil || f.ended {
			return err
		}
		if err = f.layOut(ctx); !errors.Is(err, errNotYet) {
			return err
		} else if len(f.held) >= pieceSize && source.CutLines(f.held) == 0 || len(f.held) > source.MaxLine {
			return nil
		}
	}
}

func textOf(b []byte, encoding string) (*source.Text, error) {
	in := new(source.Input)
	in.Set(bytes.NewReader(b), int64(len(b)))
	return source.NewText(in, b, encoding, json.Starts)
}

func (f *Follower) layOut(ctx context.Context) (err error) {
	head, o, probe := f.held[:source.CutLines(f.held)], &f.opts, new(source.Input)
	probe.Set(bytes.NewReader(f.held), int64(len(f.held)))
	if format, err := findBinary(source.Opened{Head: f.held}); probe.Packing != "" || o.Format == "" && (err != nil || format != nil) || source.IsBinary(f.held) {
		return nil //nolint:nilerr // reading it whole gives the error
	}
	if len(bytes.TrimSpace(head)) == 0 || source.CountLines(head)-o.Skip < f.lead && len(f.held) < pieceSize {
		return errNotYet
	}
	if f.text, err = textOf(head, o.Encoding); err != nil || f.text.Wide {
		return err
	}
	format := cmp.Or(describe(o.ChosenFormat()), findText(source.Opened{Text: f.text, Opts: o}))
	if err := format.check(o); err != nil || format.follow == nil {
		return err
	}
	return format.follow(f, ctx, head)
}

func (f *Follower) layOutDelimited(ctx context.Context, head []byte) error {
	early := source.CountLines(head)-f.opts.Skip < source.SampleRows // it may all be titles and the header
	d, err := csv.Find(f.text, &f.opts)
	if early && (err != nil || d.Numbers == 0 || d.Cut(head) < len(head) || len(bytes.TrimSpace(f.text.Head[d.Skip:])) == 0) {
		return errNotYet
	} else if err != nil {
		return err
	}
	if f.text.Encoding == nil {
		f.text.In.Size = int64(f.text.Mark + d.Cut(head[f.text.Mark:]))
	}
	s := d.Source(CSV)
	s.Totals, s.Trim = false, nil
	if err := f.rows.choose(ctx, s, &f.opts); err != nil {
		return err
	}
	f.held, f.line = f.held[f.text.Mark:], 1+source.CountLines(f.text.Head[:d.Skip])
	f.held = source.AfterLines(f.held, f.line-1)
	d.Restart()
	f.cut, f.verify = d.Cut, d.Verify
	f.each = func(records []byte, take source.RowFunc) error {
		return d.ParsePiece(&source.Chunk{Data: records, Line: f.line, Last: f.ended}, take)
	}
	return nil
}

func (f *Follower) layOutJSON(ctx context.Context, _ []byte) error {
	first, rest := source.NextLine(bytes.TrimSpace(f.text.Head))
	if !json.StartsWhole(first) {
		return nil // a document over several lines
	}
	s, err := json.Read(ctx, &source.Opened{Format: JSONL, Text: f.text, Opts: &f.opts})
	if err == nil {
		err = f.rows.choose(ctx, s, &f.opts)
	}
	if len(rest) == 0 && (err != nil || s.Rows == 0 || first[0] == '[' && f.opts.Model != nil && len(s.Columns) != len(f.opts.Model)) {
		return errNotYet // it may be a whole document on one line
	} else if err != nil {
		return err
	}
	f.held = f.held[f.text.Mark:]
	f.cut, f.verify = source.CutLines, func() ([]string, error) { return nil, nil }
	f.each = func(records []byte, take source.RowFunc) error {
		if len(bytes.TrimSpace(records)) == 0 {
			return nil
		}
		if part, err := f.openRecords(ctx, records); err == nil {
			return eachLike(ctx, part, s, f.line-1, take)
		}
		// Line by line, the rows before the bad one are taken.
		for line := f.line; len(records) > 0; line++ {
			var record []byte
			if record, records = source.NextLine(records); len(bytes.TrimSpace(record)) == 0 {
				continue
			}
			part, err := f.openRecords(ctx, record)
			if err != nil {
				return errors.New("line " + strconv.Itoa(line) + ": " + strings.TrimPrefix(err.Error(), "line 1: "))
			}
			if err := eachLike(ctx, part, s, line-1, take); err != nil {
				return err
			}
		}
		return nil
	}
	return nil
}

func (f *Follower) openRecords(ctx context.Context, records []byte) (*source.Source, error) {
	t, err := textOf(records, "")
	if err != nil {
		return nil, err
	}
	o := f.opts
	o.Columns = f.rows.like.Columns // they stay even where few of these records have them
	return json.Read(ctx, &source.Opened{Format: JSONL, Text: t, Opts: &o})
}

// eachLike hands out the records of a part, which has so many lines above it, in the columns of the first.
func eachLike(ctx context.Context, part, first *source.Source, above int, take source.RowFunc) error {
	part.NameColumns()
	from, row := matchColumns(part, first), make([]cell.Cell, len(first.Columns))
	return part.Each(ctx, func(place int, cells []cell.Cell) error {
		if !part.Named && len(cells) != len(row) {
			return fmt.Errorf("line %d: the array has %s where the first has %d", above+place, source.Count(len(cells), "value"), len(row))
		}
		for j, at := range from {
			row[j] = (cell.Cell{})
			if at >= 0 {
				row[j] = cells[at]
			}
		}
		return take(above+place, row)
	})
}

// matchColumns returns the place in a part of each column of the first, or -1.
func matchColumns(part, first *source.Source) []int {
	from, places := source.Span(0, len(first.Columns)), map[string]int{}
	for j, c := range part.Columns {
		places[c.Name] = j + 1
	}
	for j, c := range first.Columns {
		if part.Named {
			from[j] = places[c.Name] - 1
		}
	}
	return from
}
