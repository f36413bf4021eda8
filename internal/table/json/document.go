package json

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/kmeans/kmeans/internal/table/source"
)

// member is a key of an object with the text of its value, or without a key a value of an array.
type member struct {
	key   string
	value []byte
}

// members splits the text of a valid object or array.
func members(b []byte) (all []member) {
	s := jsonScanner{b: b}
	if c := s.peek(); c == '{' || c == '[' {
		_ = s.each(func(key []byte) error {
			value, err := s.raw()
			all = append(all, member{string(key), value})
			return err
		})
	}
	return all
}

// openDocument finds the table in a file that is one object, and makes an array of its records the
// text to read. It changes nothing if the object is itself a record.
func (f *jsonTable) openDocument(ctx context.Context, o *source.Options) error {
	r, err := f.Text.Stream()
	if err != nil {
		return err
	}
	if err := f.Text.In.Holds("JSON that is one object", f.Text.In.Size); err != nil {
		return err
	}
	var b []byte
	if f.Text.In.Size <= source.MaxDocument {
		if b, err = io.ReadAll(io.LimitReader(source.Cancelable{Ctx: ctx, R: r}, source.MaxDocument+1)); err != nil {
			return err
		}
	}
	if max(f.Text.In.Size, int64(len(b))) > source.MaxDocument {
		return fmt.Errorf("JSON that is one object is limited to %d GiB: save it as JSON Lines, or use --format jsonl if it is", source.MaxDocument>>30)
	}
	if err := f.Text.CheckEncoding(b); err != nil {
		return err
	}
	s := jsonScanner{b: b}
	if _, err := s.raw(); err != nil {
		return fmt.Errorf("line %d: %w", 1+source.CountLines(b[:s.i]), err)
	}
	top := members(b)
	has := func(key, value string) bool {
		return slices.ContainsFunc(top, func(m member) bool { return m.key == key && string(m.value) == value })
	}
	if has("format", `"kmeans-model"`) {
		return errors.New("this is not a table but a model, which kmeans predict and --start take, uncompressed")
	}
	f.pairs = has("type", `"MultiPoint"`) || has("type", `"LineString"`)
	isVector := func(m member) bool { return slices.Contains(o.Model, m.key+"[0]") }
	if !s.atEnd() || len(top) == 0 || slices.ContainsFunc(top, isVector) {
		return nil
	}
	records, how := tableIn(top)
	if records == nil {
		return nil
	}
	f.Noticef("read %s; --format jsonl reads the whole object as one row", how)
	if f.Text.Guessed != nil { // the records below are UTF-8
		f.Notices = append(f.Notices, f.Text.EncodingNotice()...)
	}
	in := &source.Input{At: bytes.NewReader(records), Size: int64(len(records))}
	f.Format, f.Unit, f.array, f.skip, f.Text = source.JSON, "record", true, 1, &source.Text{In: in, Head: records[:1]}
	return nil
}

// tableIn returns an array of records and where they were, for the shapes that services and pandas write.
func tableIn(top []member) (records []byte, how string) {
	var largest member
	var names []byte
	arrays, objects := 0, 0
	for _, m := range top {
		switch inner := (&jsonScanner{b: m.value, i: 1}).peek(); {
		case m.value[0] == '{':
			objects++
		case m.value[0] != '[':
		case inner == '[' || inner == '{':
			if len(m.value) > len(largest.value) {
				largest = m
			}
		case m.key == "columns" && inner == '"':
			names = m.value
		}
		if m.value[0] == '[' {
			arrays++
		}
	}
	if arrays == len(top) && names == nil && (largest.value == nil || len(top) > 1) || objects == len(top) {
		if records, how = zipMembers(top); records != nil {
			return records, how
		}
	}
	if largest.value == nil {
		return nil, ""
	}
	records = largest.value
	if names != nil && (&jsonScanner{b: records, i: 1}).peek() == '[' {
		records = slices.Concat([]byte("["), names, []byte(","), records[1:])
	}
	return records, "the rows under the key " + source.Quote(largest.key)
}

func areNumbered(all []member) bool {
	return !slices.ContainsFunc(all, func(m member) bool { _, err := strconv.Atoi(m.key); return err != nil })
}

// zipMembers makes records of arrays of one length, or of objects with the same keys. Of two levels
// of keys, the rows are the one that is numbered, or else the one that has more.
func zipMembers(top []member) (records []byte, how string) {
	inner := make([][]member, len(top))
	for j, m := range top {
		if inner[j] = members(m.value); len(inner[j]) == 0 || !slices.EqualFunc(inner[j], inner[0], func(a, b member) bool { return a.key == b.key }) {
			return nil, ""
		}
	}
	keyed := top[0].value[0] == '{'
	byRow := keyed && !areNumbered(inner[0]) && (areNumbered(top) || len(top) > len(inner[0]))
	rows, columns, how := inner[0], top, "each key of the object as a column"
	if byRow {
		rows, columns, how = top, inner[0], "each key of the object as a row"
	}
	label := "index"
	for slices.ContainsFunc(columns, func(m member) bool { return strings.EqualFold(m.key, label) }) {
		label += "_"
	}
	b := []byte{'['}
	for i, row := range rows {
		b = append(b, '{')
		if keyed {
			b = append(appendJSONString(appendJSONKey(b, label), []byte(row.key)), ',')
		}
		for j, c := range columns {
			outer, at := j, i
			if byRow {
				outer, at = i, j
			}
			b = append(append(appendJSONKey(b, c.key), inner[outer][at].value...), ',')
		}
		b = append(b[:len(b)-1], '}', ',')
	}
	b[len(b)-1] = ']'
	return b, how
}
