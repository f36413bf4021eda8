package splice

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
)

type object = map[string]any

// extendMetadata returns the value of a key of the file's metadata once the columns are added. A
// schema that cannot be extended is not kept, since it would hide them.
func extendMetadata(key, value string, added []Column) (_ string, keep bool) {
	switch key {
	case "ARROW:schema":
		return extendArrow(value, added)
	case "org.apache.spark.sql.parquet.row.metadata":
		return extendFields(value, added, func(c Column) object {
			return object{"name": c.Name, "type": primitives[c.Type], "nullable": true, "metadata": object{}}
		})
	case "parquet.avro.schema", "avro.schema":
		return extendFields(value, added, func(c Column) object {
			return object{"name": c.Name, "type": []string{"null", primitives[c.Type]}, "default": nil}
		})
	case "iceberg.schema": // only its table may number a new column
		return "", false
	case "pandas":
		return extendPandas(value, added), true
	}
	return value, true
}

// primitives names the types as both Spark and Avro do.
var primitives = [...]string{Int64: "long", Double: "double", String: "string"}

// decode returns nil for anything but a JSON object. Numbers keep their digits.
func decode(text string) (o object) {
	d := json.NewDecoder(strings.NewReader(text))
	d.UseNumber()
	if d.Decode(&o) != nil {
		return nil
	}
	return o
}

func encode(o object) string {
	var b bytes.Buffer
	e := json.NewEncoder(&b)
	e.SetEscapeHTML(false)
	_ = e.Encode(o) // it holds only what JSON can
	return strings.TrimSpace(b.String())
}

// extendFields adds to the list of fields of a schema in JSON.
func extendFields(text string, added []Column, describe func(Column) object) (_ string, ok bool) {
	schema := decode(text)
	fields, ok := schema["fields"].([]any)
	if !ok {
		return "", false
	}
	for _, c := range added {
		if !lists(fields, c.Name) {
			fields = append(fields, describe(c))
		}
	}
	schema["fields"] = fields
	return encode(schema), true
}

// lists reports whether a column is described already, as one from a partition's folder may be.
func lists(fields []any, name string) bool {
	return slices.ContainsFunc(fields, func(f any) bool {
		described, _ := f.(object)
		return described["name"] == name
	})
}

// extendPandas describes the added columns to pandas, so that labels with gaps stay integers.
func extendPandas(text string, added []Column) string {
	frame := decode(text)
	columns, ok := frame["columns"].([]any)
	if !ok {
		return text
	}
	// pandas converts the columns' names back to the type that they had, and the new ones are text.
	levels, _ := frame["column_indexes"].([]any)
	for _, l := range levels {
		if level, ok := l.(object); ok && level["pandas_type"] != "unicode" && level["numpy_type"] != "str" {
			level["pandas_type"], level["numpy_type"], level["metadata"] = "unicode", "object", object{"encoding": "UTF-8"}
		}
	}
	for _, c := range added {
		if lists(columns, c.Name) {
			continue
		}
		name := c.Name
		if len(levels) > 1 { // a tuple, as Python spells it
			name = fmt.Sprintf("(%q%s)", name, strings.Repeat(`, ""`, len(levels)-1))
		}
		logical := [...]string{Int64: "int64", Double: "float64", String: "unicode"}[c.Type]
		dtype := [...]string{Int64: "int64", Double: "float64", String: "object"}[c.Type]
		if c.Type == Int64 && c.HasNulls {
			dtype = "Int64"
		}
		columns = append(columns, object{"name": name, "field_name": c.Name, "pandas_type": logical, "numpy_type": dtype, "metadata": nil})
	}
	frame["columns"] = columns
	return encode(frame)
}
