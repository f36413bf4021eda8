//go:build !linux

package memory

const populate = 0
