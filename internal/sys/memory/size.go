package memory

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

var sizePattern = regexp.MustCompile(`^(\d+(?:\.\d+)?) *(?:([kmgt])(i?))?b?$`)

// ParseSize reads a cap. It takes 256MB for 256,000,000 bytes, and 256MiB for 256 × 2²⁰.
func ParseSize(text string) (int64, error) {
	m := sizePattern.FindStringSubmatch(strings.ToLower(text))
	if m == nil {
		return 0, errors.New("want a size such as 256MB or 4GB")
	}
	size, _ := strconv.ParseFloat(m[1], 64) // too many digits give +Inf
	unit := 1000.0
	if m[3] != "" {
		unit = 1024
	}
	for range strings.Index(" kmgt", m[2]) {
		size *= unit
	}
	if size < LeastCap {
		return 0, fmt.Errorf("that is too small: the least is %s", Exactly(LeastCap))
	}
	return int64(min(size, 1<<60)), nil
}
