package table

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/kmeans/kmeans/internal/sys/atomicfile"
	"github.com/kmeans/kmeans/internal/words"
)

// File is an output that appears whole or not at all. It is buffered, and compressed if its name asks for that.
type File struct {
	path    string // as the user gave it
	file    *atomicfile.File
	packer  io.WriteCloser // nil unless the name ends in .gz or .zst
	buf     *bufio.Writer
	flushed bool
}

// Create starts the file at path, so that a bad path fails before the work does. A name that ends in
// .gz or .zst is compressed. Defer Abort, and call Commit once all is written.
func Create(path string) (*File, error) {
	file, err := atomicfile.Create(path)
	f := &File{path: path, file: file}
	if err != nil {
		return nil, f.named(err)
	}
	var w io.Writer = file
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

// named puts the path in an error, if there is one.
func (f *File) named(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("cannot write %s: its folder does not exist (%w)", words.Printable(f.path), err)
	}
	return fmt.Errorf("cannot write %s: %w", words.Printable(f.path), err)
}

func (f *File) Write(p []byte) (int, error) {
	n, err := f.buf.Write(p)
	return n, f.named(err)
}

// Flush ends the writing and puts the bytes on the disk, not yet under its name. With
// several outputs, flush them all before committing any, so that a full disk replaces none.
func (f *File) Flush() error {
	if f.flushed {
		return nil
	}
	err := f.buf.Flush()
	if err == nil && f.packer != nil {
		err = f.packer.Close()
	}
	if err == nil {
		err = f.file.Sync()
	}
	if err != nil {
		f.Abort()
	}
	f.flushed = err == nil
	return f.named(err)
}

// Commit flushes the file and gives it its name. On Windows, close a Table before replacing its file.
func (f *File) Commit() error {
	if err := f.Flush(); err != nil {
		return err
	}
	return f.named(f.file.Commit())
}

// Abort removes what was written. It does nothing after Commit.
func (f *File) Abort() { f.file.Abort() }
