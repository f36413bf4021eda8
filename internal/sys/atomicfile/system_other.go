//go:build !unix

package atomicfile

import (
	"errors"
	"io/fs"
	"os"
)

func duplicate(int) (*os.File, error) { return nil, errors.ErrUnsupported }

// copyOwner has nothing to do where a new file takes its rights from its folder.
func copyOwner(*os.File, fs.FileInfo) bool { return true }
