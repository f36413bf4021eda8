package promise

import (
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
)

const module = "github.com/kmeans/kmeans"

// layers lists the folders from the top. A package may import its own layer and those below.
var layers = [][]string{
	{"cmd", "python", "bench"},
	{"internal/cli"},
	{"internal/table"},
	{"internal/methods"},
	{""}, // the public packages
	{"internal/core"},
	{"internal/explain"},
	{"internal/family"},
	{"internal/engine/distribute"},
	{"internal/engine/choose"},
	{"internal/engine/trust"},
	{"internal/engine/search"},
	{"internal/engine/draft"},
	{"internal/engine/line"},
	{"internal/engine/seed"},
	{"internal/engine/reshape"},
	{"internal/engine/lloyd"},
	{"internal/engine/quota"},
	{"internal/engine/assign"},
	{"internal/engine/screen"},
	{"internal/data/mixed"},
	{"internal/data/prepare", "internal/data/distance", "internal/measure"},
	{"internal/engine/accum"},
	{"internal/sys/checkpoint"},
	{"internal/data/rows"},
	{"internal/simd", "internal/sys", "internal/words"},
}

// layerOf returns the layer whose folder is nearest to a package, or -1 for an internal one that has none.
func layerOf(path string) int {
	folder := strings.TrimPrefix(strings.TrimPrefix(path, module), "/")
	for folder != "internal" {
		if layer := slices.IndexFunc(layers, func(folders []string) bool { return slices.Contains(folders, folder) }); layer >= 0 {
			return layer
		}
		folder = folder[:max(0, strings.LastIndex(folder, "/"))]
	}
	return -1
}

func loadImports(t *testing.T, pattern string) []*packages.Package {
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedImports | packages.NeedDeps | packages.NeedFiles, Dir: "../../.."}, pattern)
	if err != nil || packages.PrintErrors(loaded) > 0 {
		t.Fatal("the packages do not load: ", err)
	}
	return loaded
}

func TestImportsPointDown(t *testing.T) {
	for _, p := range loadImports(t, "./...") {
		if strings.Contains(p.PkgPath, "/internal/testkit") {
			continue
		}
		if layerOf(p.PkgPath) < 0 {
			t.Errorf("%s is in no layer", p.PkgPath)
		}
		for path := range p.Imports {
			if strings.HasPrefix(path, module) && layerOf(path) < layerOf(p.PkgPath) {
				t.Errorf("%s imports %s, which is not below it", p.PkgPath, path)
			}
		}
	}
}

func TestTheLibraryImportsLittle(t *testing.T) {
	for p := range packages.Postorder(loadImports(t, ".")) {
		standard := !strings.Contains(strings.Split(p.PkgPath, "/")[0], ".")
		allowed := slices.ContainsFunc([]string{module, "golang.org/x/", "gonum.org/"}, func(prefix string) bool { return strings.HasPrefix(p.PkgPath, prefix) })
		if !standard && !allowed || p.PkgPath == "runtime/cgo" {
			t.Errorf("package kmeans depends on %s", p.PkgPath)
		}
	}
}
