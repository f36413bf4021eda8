package table

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/kmeans/kmeans/internal/memory"
)

// File is an output that appears whole or not at all. It is written beside its target, which may be
// the input, under no name where the system allows that, so that even a kill leaves nothing behind.
// A device or a pipe is written directly.
type File struct {
	path     string // as the user gave it
	target   string // with links followed; "" when written directly
	temp     string // its name before it replaces the target
	nameless bool   // it has yet to get that name
	f        *os.File
	packer   io.WriteCloser // nil unless the name ends in .gz or .zst
	buf      *bufio.Writer
	closed   bool
	done     bool
}

// Create starts the file at path, so that a bad path fails before the work does. A name that ends in
// .gz or .zst is compressed. Defer Abort, and call Commit once all is written.
func Create(path string) (*File, error) {
	f := &File{path: path}
	if err := f.open(); err != nil {
		return nil, f.fail(err)
	}
	var w io.Writer = f.f
	switch strings.ToLower(filepath.Ext(path)) {
	case ".gz":
		f.packer = gzip.NewWriter(w)
		w = f.packer
	case ".zst":
		f.packer, _ = zstd.NewWriter(w, zstd.WithEncoderConcurrency(1)) // only bad options fail
		w = f.packer
	}
	f.buf = bufio.NewWriterSize(w, 1<<16)
	return f, nil
}

func (f *File) open() error {
	old, err := os.Stat(f.path)
	switch {
	case f.path == "":
		return errors.New("the name is empty")
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return err
	case err == nil && old.IsDir(), os.IsPathSeparator(f.path[len(f.path)-1]):
		return errors.New("it is a folder")
	case err == nil:
		// Opening it also shows that a regular file is not read-only, which a rename would ignore.
		if f.f, err = os.OpenFile(f.path, os.O_WRONLY, 0); err != nil || !old.Mode().IsRegular() {
			return err
		}
		f.f.Close()
	}
	f.target = f.path
	if target, err := filepath.EvalSymlinks(f.path); err == nil {
		f.target = target
	}
	f.temp = filepath.Join(filepath.Dir(f.target), fmt.Sprintf(".kmeans-%016x.tmp", rand.Uint64()))
	f.f, err = memory.Nameless(filepath.Dir(f.target), 0o666)
	if f.nameless = err == nil; !f.nameless {
		f.f, err = os.OpenFile(f.temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	}
	if err == nil && old != nil {
		_ = f.f.Chmod(old.Mode().Perm()) // some file systems have no modes
	}
	return err
}

// fail names the user's path instead of the temporary one.
func (f *File) fail(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		err = linkErr.Err
	}
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("cannot write %s: its folder does not exist (%w)", Printable(f.path), err)
	}
	return fmt.Errorf("cannot write %s: %w", Printable(f.path), err)
}

func (f *File) Write(p []byte) (int, error) {
	n, err := f.buf.Write(p)
	if err != nil {
		err = f.fail(err)
	}
	return n, err
}

// Flush ends the writing and puts the bytes on the disk, not yet under its name. With
// several outputs, flush them all before committing any, so that a full disk replaces none.
func (f *File) Flush() error {
	if f.closed {
		return nil
	}
	err := f.buf.Flush()
	if err == nil && f.packer != nil {
		err = f.packer.Close()
	}
	if err == nil && f.target != "" {
		err = f.f.Sync()
	}
	if err == nil && !f.nameless {
		err = f.f.Close()
	}
	if err != nil {
		f.Abort()
		return f.fail(err)
	}
	f.closed = true
	return nil
}

// Commit flushes the file and gives it its name. On Windows, close a Table before replacing its file.
func (f *File) Commit() error {
	if err := f.Flush(); err != nil {
		return err
	}
	if f.target != "" {
		if err := f.name(); err != nil {
			f.Abort()
			return f.fail(err)
		}
	}
	f.done = true
	return nil
}

// name puts the file in the target's place. No call links over a file that exists, so that takes two.
func (f *File) name() error {
	if f.nameless {
		defer f.f.Close()
		if memory.Link(f.f, f.target) == nil {
			return nil
		}
		if err := memory.Link(f.f, f.temp); err != nil {
			return err
		}
	}
	return os.Rename(f.temp, f.target)
}

// Abort removes what was written. It does nothing after Commit.
func (f *File) Abort() {
	if f.done {
		return
	}
	f.done = true
	f.f.Close()
	if f.target != "" {
		os.Remove(f.temp)
	}
}
