package palette

import (
	"encoding/hex"
	"image"
	"image/color"
	"slices"
	"strings"

	"golang.org/x/image/colornames"
)

// ParseColor reads a CSS name, or 3 or 6 hexadecimal digits with or without a #.
func ParseColor(text string) (c color.NRGBA, ok bool) {
	if named, ok := colornames.Map[strings.ToLower(text)]; ok {
		return color.NRGBA(named), true
	}
	digits := []byte(strings.TrimPrefix(text, "#"))
	if len(digits) == 3 {
		digits = []byte{digits[0], digits[0], digits[1], digits[1], digits[2], digits[2]}
	}
	rgb, err := hex.AppendDecode(nil, digits)
	if err != nil || len(rgb) != 3 {
		return c, false
	}
	return color.NRGBA{rgb[0], rgb[1], rgb[2], 255}, true
}

// apart is the largest difference in red, green or blue.
func apart(a, b color.NRGBA) int {
	return int(max(max(a.R, b.R)-min(a.R, b.R), max(a.G, b.G)-min(a.G, b.G), max(a.B, b.B)-min(a.B, b.B)))
}

// Ignore makes the pixels within a tolerance of any of the colors transparent, and counts them.
func Ignore(img *image.NRGBA, colors []color.NRGBA, tolerance int) (pixels int) {
	for p := img.Pix; len(p) > 0 && len(colors) > 0; p = p[4:] {
		pixel := color.NRGBA{p[0], p[1], p[2], p[3]}
		if pixel.A > 0 && slices.ContainsFunc(colors, func(c color.NRGBA) bool { return apart(c, pixel) <= tolerance }) {
			p[3] = 0
			pixels++
		}
	}
	return pixels
}

// Border returns the color that most of the image's edge is within a tolerance of, and that share of the
// edge. The share is 0 where half of the edge is transparent, since that is the background then.
func Border(img *image.NRGBA, tolerance int) (_ color.NRGBA, share float64) {
	const samples = 2048 // each is compared with every other
	w, h := img.Rect.Dx(), img.Rect.Dy()
	var edge []color.NRGBA
	for at := 0; at < w+h; at += 1 + 2*(w+h)/samples {
		if at < w {
			edge = append(edge, img.NRGBAAt(at, 0), img.NRGBAAt(at, h-1))
		} else {
			edge = append(edge, img.NRGBAAt(0, at-w), img.NRGBAAt(w-1, at-w))
		}
	}
	all := len(edge)
	if edge = slices.DeleteFunc(edge, func(c color.NRGBA) bool { return c.A == 0 }); 2*len(edge) <= all {
		return color.NRGBA{}, 0
	}
	var most, near []color.NRGBA
	for _, c := range edge {
		near = slices.DeleteFunc(append(near[:0], edge...), func(other color.NRGBA) bool { return apart(c, other) > tolerance })
		if len(near) > len(most) {
			most, near = near, most
		}
	}
	var channels [3][]uint8 // their medians are not drawn off by noise or a soft edge
	for _, c := range most {
		channels = [3][]uint8{append(channels[0], c.R), append(channels[1], c.G), append(channels[2], c.B)}
	}
	for _, values := range channels {
		slices.Sort(values)
	}
	mid := len(most) / 2
	return color.NRGBA{channels[0][mid], channels[1][mid], channels[2][mid], 255}, float64(len(most)) / float64(all)
}
