// Package atomicfile writes files that appear whole or not at all.
package atomicfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync"
	"syscall"

	"github.com/kmeans/kmeans/internal/sys/memory"
)

// File is an output. It is written as a draft beside its target, under no name where the system
// allows that, so that even a kill leaves nothing behind. The draft then takes the target's name.
//
// A target that cannot be replaced, or not without changing its owner, is overwritten with the
// finished draft. A stream (a device, a pipe or a descriptor such as /dev/stdout) is written directly.
//
// Errors hold only their cause: the caller names the path.
type File struct {
	f         *os.File // the draft or the stream
	target    string   // with links followed; "" for a stream
	temp      string   // the draft's name
	nameless  bool     // the draft has yet to get that name
	overwrite bool

	mu   sync.Mutex // Abort may come from another goroutine
	done bool
}

// Create starts the file at path. Defer Abort, and call Commit once all is written.
func Create(path string) (*File, error) {
	return create(path, func(string) string { return fmt.Sprintf(".kmeans-%016x.tmp", rand.Uint64()) })
}

// CreateAgain is Create for a file that one writer saves again and again. The draft's name is fixed,
// so one that a kill has left goes with the next save.
func CreateAgain(path string) (*File, error) {
	return create(path, func(base string) string { return "." + base + ".kmeans-tmp" })
}

func create(path string, draftName func(base string) string) (*File, error) {
	old, err := os.Stat(path)
	switch {
	case path == "":
		return nil, errors.New("the name is empty")
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return nil, cause(err)
	case err == nil && old.IsDir(), os.IsPathSeparator(path[len(path)-1]):
		return nil, errors.New("it is a folder")
	}
	target := Target(path)
	if fd, ok := descriptor(target); ok {
		stream, err := duplicate(fd)
		if err != nil {
			return nil, err
		}
		return &File{f: stream}, nil
	}
	if old != nil {
		// Opening it also shows that a regular file is not read-only, which a rename would ignore.
		opened, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return nil, cause(err)
		}
		if !old.Mode().IsRegular() {
			return &File{f: opened}, nil
		}
		opened.Close()
	}
	dir, base := filepath.Split(target)
	f := &File{target: target, temp: dir + draftName(base)}
	if err := f.startDraft(old); err != nil {
		return nil, cause(err)
	}
	return f, nil
}

// startDraft opens the draft, with the owner and the permissions of the old file if there is one.
func (f *File) startDraft(old fs.FileInfo) error {
	if old == nil {
		return f.openDraft(0o666)
	}
	err := f.openDraft(0o600)
	if err != nil && isMounted(f.target) { // a container's folder may be read-only around it
		f.overwrite = true
		f.temp = filepath.Join(memory.TempDir(), fmt.Sprintf("kmeans-%016x", rand.Uint64()))
		return f.openDraft(0o600)
	}
	if err != nil {
		return err
	}
	f.overwrite = !copyOwner(f.f, old)
	if !f.overwrite {
		copyAttributes(f.f, f.target)
		_ = f.f.Chmod(old.Mode().Perm()) // some file systems have no modes
	}
	return nil
}

func (f *File) openDraft(mode fs.FileMode) (err error) {
	os.Remove(f.temp)
	dir, _ := filepath.Split(f.temp)
	f.f, err = memory.Nameless(cmp.Or(dir, "."), mode)
	f.nameless = err == nil
	if !f.nameless {
		f.f, err = os.OpenFile(f.temp, os.O_RDWR|os.O_CREATE|os.O_EXCL, mode)
	}
	return err
}

// cause takes the path out of an error, since it may be the draft's.
func cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		return linkErr.Err
	}
	return err
}

func (f *File) Write(p []byte) (int, error) {
	n, err := f.f.Write(p)
	return n, cause(err)
}

// Sync puts the draft on the disk. With several outputs, sync them all before committing any, so
// that a full disk replaces none.
func (f *File) Sync() error {
	if f.target == "" {
		return nil
	}
	return cause(f.f.Sync())
}

// Commit puts what was written in the target's place, and ends the file whether or not that succeeds.
func (f *File) Commit() error {
	defer f.Abort()
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.target == "" {
		return cause(f.f.Close())
	}
	if err := f.Sync(); err != nil {
		return err
	}
	if f.overwrite {
		return cause(overwrite(f.target, f.f))
	}
	err := f.rename()
	if errors.Is(err, syscall.EBUSY) { // the target is a mount point
		return cause(f.overwriteByName())
	}
	if err == nil {
		f.done = true
		syncFolder(filepath.Dir(f.target))
	}
	return cause(err)
}

// rename gives the draft the target's name. No call links over a file that exists, so that takes two.
func (f *File) rename() error {
	if f.nameless {
		if memory.Link(f.f, f.target) == nil {
			return f.f.Close()
		}
		if err := memory.Link(f.f, f.temp); err != nil {
			return err
		}
	}
	if err := f.f.Close(); err != nil { // Windows renames no open file
		return err
	}
	return os.Rename(f.temp, f.target)
}

func (f *File) overwriteByName() error {
	draft, err := os.Open(f.temp)
	if err != nil {
		return err
	}
	defer draft.Close()
	return overwrite(f.target, draft)
}

// overwrite copies the draft into the target. What goes past the old end is written first, so that a
// full disk leaves the old bytes as they were.
func overwrite(target string, draft *os.File) error {
	out, err := os.OpenFile(target, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	defer out.Close()
	oldSize, errOld := out.Seek(0, io.SeekEnd)
	size, errNew := draft.Seek(0, io.SeekEnd)
	if err := cmp.Or(errOld, errNew); err != nil {
		return err
	}
	copyRange := func(from, to int64) error {
		_, err := io.Copy(io.NewOffsetWriter(out, from), io.NewSectionReader(draft, from, to-from))
		return cmp.Or(err, out.Sync())
	}
	shared := min(oldSize, size)
	if err := copyRange(shared, size); err != nil {
		_ = out.Truncate(oldSize) // the first error is the one to tell
		return err
	}
	if err := copyRange(0, shared); err != nil {
		return err
	}
	return cmp.Or(out.Truncate(size), out.Sync())
}

// syncFolder makes a new name outlast a power cut. Not every system can, and the file is whole either way.
func syncFolder(path string) {
	if dir, err := os.Open(path); err == nil {
		_ = dir.Sync()
		dir.Close()
	}
}

// Abort removes the draft. It does nothing after Commit.
func (f *File) Abort() {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.done {
		return
	}
	f.done = true
	f.f.Close()
	if f.target != "" {
		os.Remove(f.temp)
	}
}
