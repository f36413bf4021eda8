package prepare

import (
	"fmt"
	"slices"
	"strings"
)

// Scale is a way to put columns on a common footing.
type Scale int

// The scalings. Under each, a constant column becomes 0.
const (
	ScaleNone     Scale = iota // the values as they are
	ScaleStandard              // mean 0 and standard deviation 1
	ScaleMinMax                // from 0 to 1
	ScaleWhiten                // standard, and then uncorrelated
	ScaleRobust                // median 0 and interquartile range 1
)

var scaleNames = []string{"none", "standard", "minmax", "whiten", "robust"}

func (s Scale) valid() bool { return s >= 0 && int(s) < len(scaleNames) }

// String returns the word that the --scale flag takes.
func (s Scale) String() string {
	if !s.valid() {
		return fmt.Sprintf("Scale(%d)", int(s))
	}
	return scaleNames[s]
}

// MarshalText returns the word that the --scale flag takes.
func (s Scale) MarshalText() ([]byte, error) {
	if !s.valid() {
		return nil, unknownScale(s.String())
	}
	return []byte(s.String()), nil
}

// UnmarshalText parses the words of the --scale flag.
func (s *Scale) UnmarshalText(text []byte) error {
	i := slices.Index(scaleNames, string(text))
	if i < 0 {
		return unknownScale(string(text))
	}
	*s = Scale(i)
	return nil
}

func unknownScale(word string) error {
	return fmt.Errorf("unknown scale %q: want one of %s", word, strings.Join(scaleNames, ", "))
}
