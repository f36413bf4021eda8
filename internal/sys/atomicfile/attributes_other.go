//go:build !linux

package atomicfile

import "os"

func copyAttributes(*os.File, string) {}

func isMounted(string) bool { return false }
