package atomicfile

import (
	"cmp"
	"os"
	"path/filepath"
	"strconv"
)

// maxLinks ends a loop of links. It is Linux's own limit.
const maxLinks = 40

// Target returns where writing to path leads: it follows links, also to a file that does not exist
// yet. It stops at the name of an open descriptor, such as /dev/fd/1.
func Target(path string) string {
	for range maxLinks {
		// Nothing is cleaned before its links are followed, since "link/.." is not ".".
		dir, base := filepath.Split(path)
		dir, err := filepath.EvalSymlinks(cmp.Or(dir, "."))
		if err != nil {
			break
		}
		path = filepath.Join(dir, base)
		link, err := os.Readlink(path)
		if _, open := descriptor(path); open || err != nil {
			break
		}
		path = link
		if !filepath.IsAbs(link) {
			path = dir + string(filepath.Separator) + link
		}
	}
	return path
}

// IsDescriptor reports whether path names an open descriptor, as /dev/stdout does. Writing to it goes
// on where the descriptor stands, and replaces nothing.
func IsDescriptor(path string) bool {
	_, ok := descriptor(Target(path))
	return ok
}

// descriptor returns the number of the descriptor that a target names.
func descriptor(target string) (fd int, ok bool) {
	dir, base := filepath.Split(target)
	process := "/proc/" + strconv.Itoa(os.Getpid())
	ofThread, _ := filepath.Match(process+"/task/*/fd/", dir) // the pattern is valid
	fd, err := strconv.Atoi(base)
	return fd, err == nil && (dir == "/dev/fd/" || dir == process+"/fd/" || ofThread)
}
