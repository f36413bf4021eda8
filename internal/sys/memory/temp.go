package memory

import "os"

// TempFile returns a file in TempDir that has no name, so that it goes with the process however
// that ends. On Windows it keeps its name, which the caller removes.
func TempFile() (*os.File, error) {
	if f, err := Nameless(TempDir(), 0o600); err == nil {
		return f, nil
	}
	f, err := os.CreateTemp(TempDir(), "kmeans-*")
	if err == nil {
		os.Remove(f.Name())
	}
	return f, err
}

// fillZeros extends a file by writing, where the file system cannot set blocks aside.
func fillZeros(f *os.File, size int64) error {
	info, err := f.Stat()
	if err != nil {
		return err
	}
	zeros := make([]byte, 1<<18)
	for at := info.Size(); at < size && err == nil; at += int64(len(zeros)) {
		_, err = f.WriteAt(zeros[:min(int64(len(zeros)), size-at)], at)
	}
	return err
}
