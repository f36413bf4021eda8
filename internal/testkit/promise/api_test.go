package promise

import (
	"fmt"
	"go/types"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
)

// exported returns every exported name of the public packages, with its package.
func exported(t *testing.T) (all []object) {
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedName, Dir: "../../.."}, "./...")
	var public []string
	for _, p := range loaded {
		if p.Name != "main" && !strings.Contains(p.PkgPath, "/internal/") {
			public = append(public, p.PkgPath)
		}
	}
	if err == nil {
		loaded, err = packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedFiles | packages.NeedTypes, Dir: "../../.."}, public...)
	}
	if err != nil || packages.PrintErrors(loaded) > 0 {
		t.Fatal("the packages do not load: ", err)
	}
	for _, p := range loaded {
		for _, name := range p.Types.Scope().Names() {
			if o := p.Types.Scope().Lookup(name); o.Exported() {
				all = append(all, object{o, p})
			}
		}
	}
	return all
}

type object struct {
	types.Object
	in *packages.Package
}

func (o object) name() string { return o.in.Name + "." + o.Name() }

func TestTheGoAPI(t *testing.T) {
	var items, aliases []string
	for _, o := range exported(t) {
		items = append(items, describe(o.name(), o.Object)...)
		if alias, ok := o.Type().(*types.Alias); ok && alias.Obj() == o.Object {
			aliases = append(aliases, " "+spell(types.Unalias(alias)), " "+o.name())
		}
	}
	// An aliased type is listed by the name that users write, so the type can move.
	public := strings.NewReplacer(aliases...)
	for i, item := range items {
		items[i] = public.Replace(item)
	}
	Check(t, "../../../released/go.txt", items)
}

func describe(name string, object types.Object) []string {
	switch o := object.(type) {
	case *types.Const:
		return []string{fmt.Sprintf("%s const %s = %s", name, spell(o.Type()), o.Val())}
	case *types.TypeName:
		return members(name, o.Type())
	}
	return []string{name + " " + spell(object.Type())}
}

// members lists a type with its fields and methods, also where it is an alias of an internal one.
func members(name string, t types.Type) (items []string) {
	if fields, ok := t.Underlying().(*types.Struct); ok {
		items = append(items, name+" type struct")
		for f := range fields.Fields() {
			if f.Exported() {
				items = append(items, name+"."+f.Name()+" "+spell(f.Type()))
			}
		}
	} else {
		items = append(items, name+" type "+spell(t.Underlying()))
	}
	for m := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		if m.Obj().Exported() {
			items = append(items, name+"."+m.Obj().Name()+" "+spell(m.Type()))
		}
	}
	return items
}

func spell(t types.Type) string { return types.TypeString(t, (*types.Package).Name) }
