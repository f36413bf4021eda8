package main

import (
	"bufio"
	"io"
	"os"
	"path/filepath"
	"sync"

	"github.com/kmeans/kmeans/internal/table"
)

// output is a file that a flag asks for. The path "-" is standard output, and "" is no file.
type output struct {
	flag, path string
	replaces   string // an input that it may be written over
	write      func(w io.Writer) error

	file *table.File
}

// files is the outputs of a run. None appears unless all could be written.
type files struct {
	mu      sync.Mutex // an interrupt aborts them from another goroutine
	list    []*output
	aborted bool
}

// open starts the outputs that were asked for, so that a bad path fails before the work does. It
// refuses those that would destroy one another or an input.
func (f *files) open(outputs []*output, inputs []string, json bool) error {
	var wanted []*output
	for _, o := range outputs {
		if o.path == "" {
			continue
		}
		if o.path == "-" && json {
			return usagef("--json and %s - would both write to standard output: give %[1]s a file", o.flag)
		}
		for _, other := range wanted {
			if o.path == "-" && other.path == "-" {
				return usagef("%s and %s would both write to standard output", other.flag, o.flag)
			}
			if sameFile(o.path, other.path) {
				return usagef("%s and %s would both write to %s", other.flag, o.flag, o.path)
			}
		}
		for _, input := range inputs {
			if input != o.replaces && sameFile(o.path, input) {
				return usagef("%s would replace the input %s: name another file", o.flag, input)
			}
		}
		wanted = append(wanted, o)
	}
	for _, o := range wanted {
		if err := f.start(o); err != nil {
			return err
		}
	}
	return nil
}

func (f *files) start(o *output) (err error) {
	if o.path != "-" {
		// Not under the lock: opening a named pipe waits for its reader.
		if o.file, err = table.Create(o.path); err != nil {
			return err
		}
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.list = append(f.list, o)
	return nil
}

// sameFile reports whether two paths lead to one regular file, which need not exist yet.
func sameFile(a, b string) bool {
	if a == "-" || b == "-" || a == "" || b == "" {
		return false
	}
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil || errB == nil {
		return errA == nil && errB == nil && infoA.Mode().IsRegular() && os.SameFile(infoA, infoB)
	}
	infoA, errA = os.Stat(filepath.Dir(a))
	infoB, errB = os.Stat(filepath.Dir(b))
	return errA == nil && errB == nil && os.SameFile(infoA, infoB) && filepath.Base(a) == filepath.Base(b)
}

// stream returns the output that goes to standard output, if there is one.
func (f *files) stream() *output {
	for _, o := range f.list {
		if o.file == nil {
			return o
		}
	}
	return nil
}

// write fills the outputs, still under their temporary names.
func (f *files) write(c *console) error {
	for _, o := range f.list {
		if o.file == nil {
			continue
		}
		c.busy("writing "+table.Printable(o.path), 0, 0)
		err := o.write(o.file)
		if err == nil {
			err = o.file.Flush()
		}
		if err != nil && !closedPipe(err) {
			return err
		}
		if err != nil {
			o.file.Abort()
			o.path = ""
		}
	}
	o := f.stream()
	if o == nil {
		return nil
	}
	c.idle()
	w := bufio.NewWriterSize(c.stdout, 1<<16)
	err := o.write(w)
	if err == nil {
		err = w.Flush()
	}
	if closedPipe(err) { // the reader has had enough, and the files are still wanted
		return nil
	}
	return err
}

// commit gives the files their names.
func (f *files) commit() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, o := range f.list {
		if o.file != nil && o.path != "" && !f.aborted {
			if err := o.file.Commit(); err != nil {
				return err
			}
		}
	}
	return nil
}

// abort removes the files that were not committed.
func (f *files) abort() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.aborted = true
	for _, o := range f.list {
		if o.file != nil {
			o.file.Abort()
		}
	}
}
