// Package palette turns an image into weighted rows to cluster, and the clusters back into an image.
package palette

import (
	"errors"
	"image"
	"image/color"
	"math"
)

// Histogram holds each visible color of an image once, so that clustering costs by colors and not by pixels.
type Histogram struct {
	RGB     []float32 // three a color, from 0 to 255
	Weights []float64 // one a color: its pixels, each counted by its opacity
	Pixels  int       // those that are not fully transparent

	img   *image.NRGBA
	index []int32 // by 24-bit color: its place plus 1, or 0
}

func key(pixel []uint8) int { return int(pixel[0])<<16 | int(pixel[1])<<8 | int(pixel[2]) }

// Count returns the histogram of an image from Decode.
func Count(img *image.NRGBA) (*Histogram, error) {
	h := &Histogram{img: img, index: make([]int32, 1<<24)}
	for p := img.Pix; len(p) > 0; p = p[4:] {
		if p[3] == 0 {
			continue
		}
		place := &h.index[key(p)]
		if *place == 0 {
			h.RGB = append(h.RGB, float32(p[0]), float32(p[1]), float32(p[2]))
			h.Weights = append(h.Weights, 0)
			*place = int32(len(h.Weights))
		}
		h.Weights[*place-1] += float64(p[3]) / 255
		h.Pixels++
	}
	if h.Pixels == 0 {
		return nil, errors.New("the image has no visible pixel")
	}
	return h, nil
}

// Colors rounds centers to opaque colors.
func Colors(centers [][]float64) []color.NRGBA {
	colors := make([]color.NRGBA, len(centers))
	for c, v := range centers {
		colors[c] = color.NRGBA{uint8(math.Round(v[0])), uint8(math.Round(v[1])), uint8(math.Round(v[2])), 255}
	}
	return colors
}

// Quantize returns the image with the histogram's color i replaced by colors[labels[i]]. Every pixel
// keeps its opacity. The result is paletted, and so makes a small PNG, when 256 entries are enough.
func (h *Histogram) Quantize(colors []color.NRGBA, labels []int32) image.Image {
	replace := func(pixel []uint8) color.NRGBA {
		if pixel[3] == 0 {
			return color.NRGBA{}
		}
		c := colors[labels[h.index[key(pixel)]-1]]
		c.A = pixel[3]
		return c
	}
	if img := h.paletted(replace); img != nil {
		return img
	}
	img := image.NewNRGBA(h.img.Rect)
	for at := 0; at < len(img.Pix); at += 4 {
		c := replace(h.img.Pix[at:])
		copy(img.Pix[at:], []uint8{c.R, c.G, c.B, c.A})
	}
	return img
}

// paletted returns nil if the image needs more than 256 entries.
func (h *Histogram) paletted(replace func(pixel []uint8) color.NRGBA) *image.Paletted {
	img := image.NewPaletted(h.img.Rect, nil)
	entries := map[color.NRGBA]uint8{}
	for i := range img.Pix {
		c := replace(h.img.Pix[4*i:])
		entry, ok := entries[c]
		if !ok {
			if len(entries) == 256 {
				return nil
			}
			entry = uint8(len(entries))
			entries[c] = entry
			img.Palette = append(img.Palette, c)
		}
		img.Pix[i] = entry
	}
	return img
}
