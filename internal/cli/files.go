package cli

import (
	"bufio"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"github.com/kmeans/kmeans/internal/sys/atomicfile"
	"github.com/kmeans/kmeans/internal/table"
	"github.com/kmeans/kmeans/internal/words"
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
			return words.Usagef("--json and %s - would both write to standard output: give %[1]s a file", o.flag)
		}
		for _, other := range wanted {
			if o.path == "-" && other.path == "-" {
				return words.Usagef("%s and %s would both write to standard output", other.flag, o.flag)
			}
			if o.place().is(other.place()) {
				return words.Usagef("%s and %s would both write to %s", other.flag, o.flag, o.path)
			}
		}
		for _, input := range inputs {
			if err := o.spare(input); err != nil {
				return err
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

// spare refuses an output that would damage an input.
func (o *output) spare(input string) error {
	if input == "" {
		return nil
	}
	out, in := o.place(), placeOf(input, os.Stdin)
	appends := o.path == "-" || atomicfile.IsDescriptor(o.path)
	switch {
	case out.isPartOf(in):
		return words.Usagef("%s would replace a part of the input %s: name a file outside it", o.flag, input)
	case !out.is(in), input == o.replaces && !appends:
		return nil
	case appends:
		return words.Usagef("%s %s would write into the input: send it to another file", o.flag, o.path)
	case input == "-":
		return words.Usagef("%s would replace %s, which is standard input: name another file", o.flag, o.path)
	}
	return words.Usagef("%s would replace the input %s: name another file", o.flag, input)
}

// place is where a path leads.
type place struct {
	target string      // with links followed
	info   fs.FileInfo // nil if nothing is there yet
}

// placeOf takes the path "-" for the standard file.
func placeOf(path string, standard *os.File) place {
	if path == "-" {
		info, _ := standard.Stat() // a closed one clashes with nothing
		return place{info: info}
	}
	info, _ := os.Stat(path) // opening it reports the error
	return place{atomicfile.Target(path), info}
}

func (o *output) place() place { return placeOf(o.path, os.Stdout) }

// is reports whether two places are one regular file, which need not exist yet.
func (p place) is(other place) bool {
	if p.info != nil || other.info != nil {
		return os.SameFile(p.info, other.info) && p.info.Mode().IsRegular()
	}
	folder, _ := os.Stat(filepath.Dir(p.target))
	otherFolder, _ := os.Stat(filepath.Dir(other.target))
	return os.SameFile(folder, otherFolder) && filepath.Base(p.target) == filepath.Base(other.target)
}

// sameFile reports whether two paths lead to one regular file. Neither "" nor "-" does.
func sameFile(a, b string) bool {
	return a != "" && b != "" && placeOf(a, nil).is(placeOf(b, nil))
}

// isPartOf reports whether the place is one of the Parquet files that are read from a folder.
func (p place) isPartOf(folder place) bool {
	format, _ := table.OutputFormat(p.target) // one that cannot be written is not Parquet
	if p.info == nil || folder.info == nil || format != table.Parquet {
		return false
	}
	path, _ := filepath.Abs(p.target)
	for path != filepath.Dir(path) {
		if name := filepath.Base(path); name[0] == '.' || name[0] == '_' { // the reader skips these
			return false
		}
		path = filepath.Dir(path)
		if info, _ := os.Stat(path); os.SameFile(info, folder.info) {
			return true
		}
	}
	return false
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
		c.busy("writing "+words.Printable(o.path), 0, 0)
		err := o.write(o.file)
		if err == nil {
			err = o.file.Flush()
		}
		if err != nil && !ClosedPipe(err) {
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
	if ClosedPipe(err) { // the reader has had enough, and the files are still wanted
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
