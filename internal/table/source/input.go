package source

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/klauspost/compress/zstd"

	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/words"
)

// spoolMemory is how much of a pipe stays in memory before it goes to a temporary file.
const spoolMemory = 48 << 20

// Input is the bytes of a file, which can be read any number of times.
type Input struct {
	At      io.ReaderAt
	Size    int64
	Packing string       // "gzip", "zstd" or ""
	done    atomic.Int64 // how far into at the latest stream has read
	Closers []func() error
	Watched []watched
	Parts   []*Input // of an input that stands for several files
	Mapped  bool     // the values are the file's own bytes

	// Text may show its encoding only far down. It is then read again, in guessed or else as Windows-1252.
	guessed *eastAsian
	Reread  bool

	Offered, Store *memory.Store // the second is nil until the rows turn out to need more than room
	Room, Limit    int64
}

// OpenPath opens a file, or stdin for "-". What cannot be read twice is copied.
func (in *Input) OpenPath(ctx context.Context, path string, stdin io.Reader) error {
	if path != "-" {
		f, err := os.Open(path)
		if err != nil {
			return err
		}
		in.Closers = append(in.Closers, f.Close)
		stdin = f
	} else if stdin == nil {
		stdin = os.Stdin
	}
	if f, ok := stdin.(*os.File); ok {
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
			if at, err := f.Seek(0, io.SeekCurrent); err == nil && at == 0 {
				in.Set(f, info.Size())
				in.Watched = append(in.Watched, watched{f, info})
				return nil
			}
		}
	}
	return in.spool(ctx, stdin)
}

// Set makes at the input, and finds whether it is compressed.
func (in *Input) Set(at io.ReaderAt, size int64) {
	in.At, in.Size, in.Packing = at, size, ""
	var magic [4]byte
	_, _ = at.ReadAt(magic[:], 0) // a short file has no magic, and a failing one fails again
	switch {
	case string(magic[:3]) == "\x1f\x8b\x08":
		in.Packing = "gzip"
	case string(magic[:]) == "\x28\xb5\x2f\xfd", magic[0]>>4 == 5 && string(magic[1:]) == "\x2a\x4d\x18":
		in.Packing = "zstd"
	}
}

// spool makes what r holds the input.
func (in *Input) spool(ctx context.Context, r io.Reader) error {
	// A read of a terminal or a pipe can block for good, so it happens where ctx can leave it behind.
	pr, pw := io.Pipe()
	defer pr.Close()
	defer context.AfterFunc(ctx, func() { pw.CloseWithError(ctx.Err()) })()
	go func() {
		_, err := io.CopyBuffer(pw, &limited{r: r}, make([]byte, 1<<18))
		pw.CloseWithError(err)
	}()
	var held bytes.Buffer
	_, err := io.CopyN(&held, pr, 1<<16)
	if err == nil {
		most := int64(spoolMemory)
		if in.Offered != nil {
			most = min(most, in.Room)
		}
		held.Grow(int(most) + bytes.MinRead) // at once, since pages cost nothing until they are touched
		_, err = io.CopyN(&held, pr, most)
	}
	if errors.Is(err, io.EOF) {
		in.Set(bytes.NewReader(held.Bytes()), int64(held.Len()))
		return nil
	} else if err != nil {
		return err
	}
	f, err := memory.TempFile()
	if err != nil {
		return fmt.Errorf("making a temporary copy: %w", err)
	}
	if runtime.GOOS == "windows" { // it keeps an open file's name
		in.Closers = append(in.Closers, func() error { return os.Remove(f.Name()) })
	}
	in.Closers = append(in.Closers, f.Close)
	size, err := io.Copy(f, io.MultiReader(&held, pr))
	if err != nil {
		return fmt.Errorf("making a temporary copy: %w", err)
	}
	in.Set(f, size)
	return nil
}

// Unpack replaces compressed input with its contents, for the formats that are not read in order.
func (in *Input) Unpack(ctx context.Context) error {
	if in.Packing == "" {
		return nil
	}
	r, err := in.Stream()
	if err != nil {
		return err
	}
	err = in.spool(ctx, r)
	in.Packing = ""
	return err
}

// Stream reads the contents from the start. It holds nothing that needs closing.
func (in *Input) Stream() (io.Reader, error) {
	in.done.Store(0)
	var r io.Reader = &counted{io.NewSectionReader(in.At, 0, in.Size), &in.done}
	var err error
	switch in.Packing {
	case "":
		return r, nil
	case "gzip":
		r, err = newPaddedGzip(r)
	case "zstd":
		r, err = zstd.NewReader(r, zstd.WithDecoderConcurrency(1))
	}
	if err != nil {
		return nil, Damaged(in.Packing, err)
	}
	return &limited{r: r, packing: in.Packing}, nil
}

// Share is the part of the input that the latest stream has read.
func (in *Input) Share() float64 { return float64(in.passed()) / float64(max(in.Size, 1)) }

// Close releases the files, their mappings and the store.
func (in *Input) Close() (err error) {
	for _, c := range slices.Backward(in.Closers) {
		err = errors.Join(err, c())
	}
	in.Closers = nil
	in.Store.Close()
	return err
}

// Damaged does not wrap err, so that no caller takes a cut-off file for the end of one.
func Damaged(what string, err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		return fmt.Errorf("the %s data is truncated", what)
	}
	return fmt.Errorf("the %s data is damaged or truncated: %s", what, words.Printable(err.Error()))
}

type counted struct {
	r io.Reader
	n *atomic.Int64
}

func (c *counted) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	c.n.Add(int64(n))
	return n, err
}

// limited holds a stream to MaxUnpacked, and words the errors of unpacking.
type limited struct {
	r       io.Reader
	packing string
	n       int64
}

func (l *limited) Read(p []byte) (int, error) {
	n, err := l.r.Read(p)
	if l.n += int64(n); l.n > MaxUnpacked {
		return n, fmt.Errorf("the data is past the limit of %d GiB", MaxUnpacked>>30)
	}
	if err != nil && !errors.Is(err, io.EOF) && l.packing != "" {
		err = Damaged(l.packing, err)
	}
	return n, err
}

// Fill reads until buf is full or the stream ends, and reports whether it did end.
func Fill(r io.Reader, buf []byte) (n int, end bool, err error) {
	for n < len(buf) && err == nil {
		var m int
		m, err = r.Read(buf[n:])
		n += m
	}
	if errors.Is(err, io.EOF) {
		return n, true, nil
	}
	return n, false, err
}

// MapFile returns the bytes of f until the input is closed, or nil where it cannot be mapped.
func (in *Input) MapFile(f *os.File) (data []byte) {
	if in.Size > math.MaxInt {
		return nil
	}
	if in.Store != nil {
		data, _ = in.Store.Map(f, int(in.Size)) // it is copied instead
		return data
	}
	data, unmap, err := memory.MapFile(f, int(in.Size))
	if err == nil {
		in.Closers = append(in.Closers, func() error { unmap(); return nil })
	}
	return data
}

// MagicSize is how much of a file shows its format: two rows of wide fvecs.
const MagicSize = 72 << 10

// Extension returns the lower-case extension under any .gz or .zst, without its dot.
func Extension(path string) string {
	path = strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(path), ".gz"), ".zst")
	return strings.TrimPrefix(filepath.Ext(path), ".")
}

// Beside its values a row takes about so many bytes in a fit.
const rowOverhead = 16

// Pages reports whether n rows of so many bytes go to the store. Once some have, all that follows does.
func (in *Input) Pages(n, rowBytes int64) bool {
	if in.Store == nil && in.Offered != nil && n > in.Room/(rowBytes+rowOverhead) {
		in.Store = in.Offered.Child()
	}
	return in.Store != nil
}

// Holds refuses a format that is only read whole, if there is no room for so many bytes of it.
func (in *Input) Holds(what string, bytes int64) error {
	if in.Offered != nil && bytes > in.Room {
		return fmt.Errorf("%s is read into memory whole, and this is too large for a cap of %s: raise --memory, or convert it to CSV, Parquet or .npy",
			what, memory.Format(in.Offered.Cap()))
	}
	return nil
}

// watched is a file as it was when it was opened.
type watched struct {
	file *os.File
	then os.FileInfo
}

// Unchanged returns ErrChanged if any of the input's files has been written to.
func (in *Input) Unchanged() error {
	for _, w := range in.Watched {
		if now, err := w.file.Stat(); err == nil && (now.Size() != w.then.Size() || !now.ModTime().Equal(w.then.ModTime())) {
			return ErrChanged
		}
	}
	return nil
}

// Cancelable stops a long read.
type Cancelable struct {
	Ctx context.Context
	R   io.Reader
}

func (c Cancelable) Read(p []byte) (int, error) {
	if err := c.Ctx.Err(); err != nil {
		return 0, err
	}
	return c.R.Read(p)
}
