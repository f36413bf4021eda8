package checkpoint

import (
	"crypto/sha256"
	"fmt"
	"reflect"
)

// Describe spells out options for an Identity. What is not set is left out, so that an option of a
// later release does not disown the files of this one.
func Describe(sets ...map[string]any) map[string]string {
	const longest = 40
	all := map[string]string{}
	for _, options := range sets {
		for name, value := range options {
			if reflect.ValueOf(value).IsZero() {
				continue
			}
			text := fmt.Sprint(value)
			if words, ok := value.([]string); ok {
				text = fmt.Sprintf("%q", words)
			}
			all[name] = text
			if len(text) > longest {
				all[name] = fmt.Sprintf("a list with the digest %.8x", sha256.Sum256([]byte(text)))
			}
		}
	}
	return all
}
