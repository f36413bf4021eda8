package checkpoint

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/kmeans/kmeans/internal/sys/atomicfile"
)

const (
	magic = "kmeans checkpoint\n"
	// version rises when a saved value changes its meaning. The reader of the old one then stays.
	version = 1
	head    = len(magic) + 4
)

// ErrRefused is the error of a file that a fit cannot go on from.
var ErrRefused = errors.New("the checkpoint is left as it is")

// Identity is what the result depends on.
type Identity struct {
	Rows, Columns int
	Data          []byte            // from Digest
	Options       map[string]string // those that are set
	Packed        bool              // the centers are in a rows.Packing
}

// stored is a value in gob's form.
type stored = []byte

type entry struct {
	Path  []string
	Value stored
	fresh any // to be encoded, unless it is nil
}

type body struct {
	Identity Identity
	Entries  []entry
}

func encode(identity Identity, entries []entry) ([]byte, error) {
	for i, e := range entries {
		if e.fresh != nil {
			var b bytes.Buffer
			if err := gob.NewEncoder(&b).Encode(e.fresh); err != nil {
				return nil, err
			}
			entries[i].Value = b.Bytes()
		}
	}
	b := bytes.NewBuffer(binary.LittleEndian.AppendUint32([]byte(magic), version))
	err := gob.NewEncoder(b).Encode(body{identity, entries})
	sum := sha256.Sum256(b.Bytes())
	return append(b.Bytes(), sum[:]...), err
}

func (k *Keeper) refuse(format string, args ...any) error {
	return fmt.Errorf("%s %s; %w: remove it to start over, or name another file", k.path, fmt.Sprintf(format, args...), ErrRefused)
}

// cannot names the caller's path once, where the cause names a path too.
func (k *Keeper) cannot(verb string, err error) error {
	return fmt.Errorf("cannot %s the checkpoint %s: %w", verb, k.path, cmp.Or(errors.Unwrap(err), err))
}

// read fills the tree from the file, and makes sure that the next can be written.
func (k *Keeper) read() error {
	k.target = k.path
	if target, err := filepath.EvalSymlinks(k.path); err == nil {
		k.target = target
	}
	file, err := k.contents()
	if err == nil {
		err = k.decode(file)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	f, err := atomicfile.CreateAgain(k.target)
	if err != nil {
		return k.cannot("write", err)
	}
	f.Abort()
	return nil
}

// contents reads no further than the magic where that is wrong: the file may be the data, named by mistake.
func (k *Keeper) contents() ([]byte, error) {
	foreign := fmt.Errorf("%s is not a kmeans checkpoint, or is damaged; %w: name another file", k.path, ErrRefused)
	if info, err := os.Stat(k.target); err == nil && !info.Mode().IsRegular() {
		return nil, foreign
	}
	f, err := os.Open(k.target)
	if err != nil {
		return nil, k.cannot("read", err)
	}
	defer f.Close()
	var b bytes.Buffer
	if _, err = b.ReadFrom(io.LimitReader(f, int64(len(magic)))); err == nil {
		if b.String() != magic {
			return nil, foreign
		}
		_, err = b.ReadFrom(f)
	}
	if err != nil {
		return nil, k.cannot("read", err)
	}
	return b.Bytes(), nil
}

func (k *Keeper) decode(file []byte) error {
	end := len(file) - sha256.Size
	if end < head || sha256.Sum256(file[:end]) != [sha256.Size]byte(file[end:]) {
		return k.refuse("is damaged: its checksum is wrong")
	}
	if found := binary.LittleEndian.Uint32(file[len(magic):]); found != version {
		return k.refuse("has version %d, and this kmeans reads up to version %d", found, version)
	}
	var b body
	if err := gob.NewDecoder(bytes.NewReader(file[head:end])).Decode(&b); err != nil {
		return k.refuse("is damaged: %v", err)
	}
	was, is := b.Identity, k.identity
	switch {
	case was.Rows != is.Rows || was.Columns != is.Columns:
		return k.refuse("belongs to other data: %d rows of %d columns, not %d of %d", was.Rows, was.Columns, is.Rows, is.Columns)
	case !bytes.Equal(was.Data, is.Data):
		return k.refuse("belongs to other data: the values or the weights differ")
	}
	for _, name := range slices.Concat(slices.Sorted(maps.Keys(was.Options)), slices.Sorted(maps.Keys(is.Options))) {
		if then, now := was.Options[name], is.Options[name]; then != now {
			return k.refuse("belongs to other options: %s was %s, and is now %s", name, cmp.Or(then, "not set"), cmp.Or(now, "not set"))
		}
	}
	for _, e := range b.Entries {
		n := &k.root
		for _, name := range e.Path {
			n = n.In(name)
		}
		n.stored = e.Value
	}
	return nil
}

// replace puts the bytes on the disk before they take the file's name.
func (k *Keeper) replace(file []byte) error {
	f, err := atomicfile.CreateAgain(k.target)
	if err != nil {
		return k.cannot("write", err)
	}
	defer f.Abort()
	if _, err := f.Write(file); err != nil {
		return k.cannot("write", err)
	}
	if err := f.Commit(); err != nil {
		return k.cannot("write", err)
	}
	return nil
}

// IsUnpacked reports whether path is a checkpoint whose centers have all their columns. A call that
// goes on from it must not pack its rows.
func IsUnpacked(path string) bool {
	file, err := (&Keeper{path: path, target: path}).contents()
	var b struct{ Identity Identity }
	return err == nil && len(file) > head && gob.NewDecoder(bytes.NewReader(file[head:])).Decode(&b) == nil && !b.Identity.Packed
}
