//go:build !amd64 || purego

package lanes

var native []*Set
