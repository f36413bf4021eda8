//go:build unix && !linux

package table

const populate = 0
