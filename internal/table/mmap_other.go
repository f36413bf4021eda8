//go:build !unix

package table

import "os"

// mapFile returns nil, so that the file is read instead.
func mapFile(*os.File, int64) (data []byte, unmap func() error) { return nil, nil }
