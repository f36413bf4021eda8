package table

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"sync/atomic"

	"github.com/klauspost/compress/zstd"

	"github.com/kmeans/kmeans/internal/memory"
)

// spoolMemory is how much of a pipe stays in memory before it goes to a temporary file.
const spoolMemory = 48 << 20

// input is the bytes of a file, which can be read any number of times.
type input struct {
	at      io.ReaderAt
	size    int64
	packing string       // "gzip", "zstd" or ""
	done    atomic.Int64 // how far into at the latest stream has read
	closers []func() error
	watched []watched
	mapped  bool // the values are the file's own bytes

	// Text may show its encoding only far down. It is then read again, in guessed or else as Windows-1252.
	guessed *eastAsian
	reread  bool

	offered, store *memory.Store // the second is nil until the rows turn out to need more than room
	room, limit    int64
}

func (in *input) openPath(ctx context.Context, path string, stdin io.Reader) error {
	if path != "-" {
		f, err := os.Open(path)
		if err != nil {
			return err
		}
		in.closers = append(in.closers, f.Close)
		stdin = f
	} else if stdin == nil {
		stdin = os.Stdin
	}
	if f, ok := stdin.(*os.File); ok {
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
			if at, err := f.Seek(0, io.SeekCurrent); err == nil && at == 0 {
				in.set(f, info.Size())
				in.watched = append(in.watched, watched{f, info})
				return nil
			}
		}
	}
	return in.spool(ctx, stdin)
}

func (in *input) set(at io.ReaderAt, size int64) {
	in.at, in.size, in.packing = at, size, ""
	var magic [4]byte
	_, _ = at.ReadAt(magic[:], 0) // a short file has no magic, and a failing one fails again
	switch {
	case string(magic[:3]) == "\x1f\x8b\x08":
		in.packing = "gzip"
	case string(magic[:]) == "\x28\xb5\x2f\xfd", magic[0]>>4 == 5 && string(magic[1:]) == "\x2a\x4d\x18":
		in.packing = "zstd"
	}
}

// spool makes what r holds the input.
func (in *input) spool(ctx context.Context, r io.Reader) error {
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
		if in.offered != nil {
			most = min(most, in.room)
		}
		held.Grow(int(most) + bytes.MinRead) // at once, since pages cost nothing until they are touched
		_, err = io.CopyN(&held, pr, most)
	}
	if errors.Is(err, io.EOF) {
		in.set(bytes.NewReader(held.Bytes()), int64(held.Len()))
		return nil
	} else if err != nil {
		return err
	}
	f, err := memory.TempFile()
	if err != nil {
		return fmt.Errorf("making a temporary copy: %w", err)
	}
	if runtime.GOOS == "windows" { // it keeps an open file's name
		in.closers = append(in.closers, func() error { return os.Remove(f.Name()) })
	}
	in.closers = append(in.closers, f.Close)
	size, err := io.Copy(f, io.MultiReader(&held, pr))
	if err != nil {
		return fmt.Errorf("making a temporary copy: %w", err)
	}
	in.set(f, size)
	return nil
}

// unpack replaces compressed input with its contents, for the formats that are not read in order.
func (in *input) unpack(ctx context.Context) error {
	if in.packing == "" {
		return nil
	}
	r, err := in.stream()
	if err != nil {
		return err
	}
	err = in.spool(ctx, r)
	in.packing = ""
	return err
}

// stream reads the contents from the start. It holds nothing that needs closing.
func (in *input) stream() (io.Reader, error) {
	in.done.Store(0)
	var r io.Reader = &counted{io.NewSectionReader(in.at, 0, in.size), &in.done}
	var err error
	switch in.packing {
	case "":
		return r, nil
	case "gzip":
		r, err = newPaddedGzip(r)
	case "zstd":
		r, err = zstd.NewReader(r, zstd.WithDecoderConcurrency(1))
	}
	if err != nil {
		return nil, damaged(in.packing, err)
	}
	return &limited{r: r, packing: in.packing}, nil
}

// share is the part of the input that the latest stream has read.
func (in *input) share() float64 { return float64(in.done.Load()) / float64(max(in.size, 1)) }

func (in *input) close() (err error) {
	for _, c := range slices.Backward(in.closers) {
		err = errors.Join(err, c())
	}
	in.closers = nil
	in.store.Close()
	return err
}

// damaged does not wrap err, so that no caller takes a cut-off file for the end of one.
func damaged(what string, err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		return fmt.Errorf("the %s data is truncated", what)
	}
	return fmt.Errorf("the %s data is damaged or truncated: %s", what, Printable(err.Error()))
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

// limited holds a stream to maxUnpacked, and words the errors of unpacking.
type limited struct {
	r       io.Reader
	packing string
	n       int64
}

func (l *limited) Read(p []byte) (int, error) {
	n, err := l.r.Read(p)
	if l.n += int64(n); l.n > maxUnpacked {
		return n, fmt.Errorf("the data is past the limit of %d GiB", maxUnpacked>>30)
	}
	if err != nil && !errors.Is(err, io.EOF) && l.packing != "" {
		err = damaged(l.packing, err)
	}
	return n, err
}

// fill reads until buf is full or the stream ends, and reports whether it did end.
func fill(r io.Reader, buf []byte) (n int, end bool, err error) {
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
