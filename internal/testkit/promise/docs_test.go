package promise

import (
	"go/ast"
	"go/doc"
	"go/parser"
	"go/token"
	"go/types"
	"strings"
	"testing"
)

// TestDocsShowBorrowedMembers covers the fields and methods that a public type has from an internal
// one. go doc does not list those, so the type's comment must.
func TestDocsShowBorrowedMembers(t *testing.T) {
	for _, o := range exported(t) {
		if _, ok := o.Object.(*types.TypeName); !ok {
			continue
		}
		var all []types.Object
		for m := range types.NewMethodSet(types.NewPointer(o.Type())).Methods() {
			all = append(all, m.Obj())
		}
		if fields, ok := o.Type().Underlying().(*types.Struct); ok {
			for f := range fields.Fields() {
				all = append(all, f)
			}
		}
		for _, member := range all {
			if member.Exported() && strings.Contains(member.Pkg().Path(), "/internal/") && !strings.Contains(comment(t, o), member.Name()) {
				t.Errorf("the comment of %s does not name %s", o.name(), member.Name())
			}
		}
	}
}

func comment(t *testing.T, o object) string {
	set := token.NewFileSet()
	var files []*ast.File
	for _, path := range o.in.GoFiles {
		file, err := parser.ParseFile(set, path, nil, parser.ParseComments)
		if err != nil {
			t.Fatal(err)
		}
		files = append(files, file)
	}
	docs, err := doc.NewFromFiles(set, files, o.in.PkgPath)
	if err != nil {
		t.Fatal(err)
	}
	for _, declared := range docs.Types {
		if declared.Name == o.Name() {
			return declared.Doc
		}
	}
	return ""
}
