package xlsx

import (
	"encoding/xml"
	"path"
	"slices"
	"strings"
)

// Excel refuses a file named .xlsx that has macros, or whose content type is that of a template or of
// a workbook that may have them.

const plainWorkbook = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"

// plainTypes gives what each such content type becomes.
var plainTypes = map[string]string{
	"application/vnd.openxmlformats-officedocument.spreadsheetml.template.main+xml": plainWorkbook,
	"application/vnd.ms-excel.sheet.macroenabled.main+xml":                          plainWorkbook,
	"application/vnd.ms-excel.template.macroenabled.main+xml":                       plainWorkbook,
	"application/vnd.ms-excel.addin.macroenabled.main+xml":                          plainWorkbook,
	"application/vnd.ms-office.vbaproject":                                          "application/octet-stream", // the default for all .bin parts
}

func isMacroLink(kind string) bool { return path.Base(kind) == "vbaProject" }

// isMacroPart reports whether a part is the macros, one of their signatures, or their links to those.
func (b *workbook) isMacroPart(name string) bool {
	name = strings.TrimPrefix(partName(name), "/")
	return strings.HasPrefix(path.Base(name), "vbaproject") ||
		slices.ContainsFunc(b.links, func(l partLink) bool { return isMacroLink(l.Type) && partName(l.Target) == name })
}

func (b *workbook) hasMacros() bool {
	return slices.ContainsFunc(b.links, func(l partLink) bool { return isMacroLink(l.Type) })
}

// hasMacroSheets reports whether some sheets are Excel 4 macros, which cannot be taken out since formulas may refer to them.
func (b *workbook) hasMacroSheets() bool {
	return slices.ContainsFunc(b.links, func(l partLink) bool { return strings.HasSuffix(l.Type, "Macrosheet") })
}

// plainEdits returns the edits that make a plain workbook of it.
func (b *workbook) plainEdits() map[string]partEdit {
	describesMacros := func(e *xml.StartElement) bool { return b.isMacroPart(attribute(e, "PartName")) }
	linksMacros := func(e *xml.StartElement) bool { return isMacroLink(attribute(e, "Type")) }
	edits := map[string]partEdit{
		"[content_types].xml":       editXML(withoutElements(describesMacros, plainType)),
		partName(linksPart(b.main)): editXML(withoutElements(linksMacros, unedited)),
	}
	for name := range b.files {
		if b.isMacroPart(name) {
			edits[name] = nil
		}
	}
	return edits
}

func plainType(token xml.Token, raw []byte) ([]byte, error) {
	if e, ok := token.(xml.StartElement); ok {
		if plain, ok := plainTypes[strings.ToLower(attribute(&e, "ContentType"))]; ok {
			return withAttribute(&e, raw, "ContentType", plain), nil
		}
	}
	return raw, nil
}
