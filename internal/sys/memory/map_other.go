//go:build !unix

package memory

import (
	"errors"
	"os"
)

// CanPage reports whether this system has stores.
const CanPage = false

func (*region) mapFile() error { return errors.ErrUnsupported }
func (*region) drop()          {}
func (*region) unmap()         {}

func duplicate(*os.File) (*os.File, error) { return nil, errors.ErrUnsupported }
