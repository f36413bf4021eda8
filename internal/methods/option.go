package methods

import (
	"encoding"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strconv"

	"github.com/kmeans/kmeans/internal/words"
)

// Option is a flag of one method. The help has the name of its value in back quotes.
type Option struct {
	Name  string
	Value Value
	Help  string
}

// Value parses the text of a flag into a variable.
type Value struct {
	Set   func(text string) error
	Words []string // all that it takes, where they can be listed
}

// Text is any text.
func Text(v *string) Value {
	return Value{Set: func(text string) error {
		*v = text
		return nil
	}}
}

// Word is one of a type's named constants, which run from 0 to the first that has no name.
func Word(v encoding.TextUnmarshaler) Value {
	value := Value{Set: func(text string) error { return v.UnmarshalText([]byte(text)) }}
	constant := reflect.New(reflect.TypeOf(v).Elem())
	named, ok := constant.Interface().(encoding.TextMarshaler)
	for i := int64(0); ok; i++ {
		constant.Elem().SetInt(i)
		text, err := named.MarshalText()
		if err != nil {
			break
		}
		if len(text) > 0 {
			value.Words = append(value.Words, string(text))
		}
	}
	return value
}

// Whole is a decimal number from least to most.
func Whole(v *int, least, most int) Value {
	return Value{Set: func(text string) (err error) {
		*v, err = strconv.Atoi(text)
		switch {
		case err == nil && *v >= least && *v <= most:
			return nil
		case most >= math.MaxInt32 && *v <= most && !errors.Is(err, strconv.ErrRange):
			return fmt.Errorf("want a whole number from %s up", words.Count(least))
		}
		return fmt.Errorf("want a whole number from %s to %s", words.Count(least), words.Count(most))
	}}
}

// Count is a whole number from 1 up.
func Count(v *int) Value { return Whole(v, 1, math.MaxInt32) }

// Number is a finite number that passes a test. want says which do.
func Number(v *float64, want string, test func(float64) bool) Value {
	return Value{Set: func(text string) (err error) {
		*v, err = strconv.ParseFloat(text, 64)
		if err != nil || math.IsInf(*v, 0) || !test(*v) {
			return errors.New("want " + want)
		}
		return nil
	}}
}

// NonNegative is a number from 0 up.
func NonNegative(v *float64) Value {
	return Number(v, "a number from 0 up", func(v float64) bool { return v >= 0 })
}

// Positive is a number above 0, which to the library means not set.
func Positive(v *float64) Value {
	return Number(v, "a number above 0", func(v float64) bool { return v > 0 })
}
