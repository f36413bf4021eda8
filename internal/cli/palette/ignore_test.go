package palette

import (
	"image"
	"image/color"
	"math"
	"slices"
	"testing"
)

func TestBorderIsFoundThroughNoiseAndAnObjectAtTheEdge(t *testing.T) {
	img := image.NewNRGBA(image.Rect(0, 0, 30, 30))
	for i := range 900 {
		x, y, noise := i%30, i/30, uint8(i*7%11)
		img.SetNRGBA(x, y, color.NRGBA{235 + noise, 245 - noise, 200, 255})
		if x < 12 && y < 12 { // one flat color, more frequent at the edge than any shade of the background
			img.SetNRGBA(x, y, color.NRGBA{200, 0, 0, 255})
		}
	}
	c, share := Border(img, 8)
	if apart(c, color.NRGBA{240, 240, 200, 255}) > 1 || share != 0.8 {
		t.Errorf("the border is %v, with a share of %v", c, share)
	}
	if got := Ignore(img, []color.NRGBA{c}, 8); got != 900-144 {
		t.Errorf("%d pixels are left out", got)
	}
	if _, share := Border(img, 8); share != 0 {
		t.Errorf("a transparent border has a share of %v", share)
	}
}

func TestOklab(t *testing.T) {
	// The published coordinates of white, red, green and blue.
	want := []float32{1, 0, 0, 0.62796, 0.22486, 0.12585, 0.86644, -0.23389, 0.17950, 0.45201, -0.03246, -0.31153}
	got := ToOklab([]float32{255, 255, 255, 255, 0, 0, 0, 255, 0, 0, 0, 255})
	if !slices.EqualFunc(got, want, func(a, b float32) bool { return math.Abs(float64(a-b)) < 1e-4 }) {
		t.Errorf("got %v, want %v", got, want)
	}
	for i := 0; i < 1<<24; i += 9973 {
		c := color.NRGBA{uint8(i >> 16), uint8(i >> 8), uint8(i), 255}
		lab := ToOklab([]float32{float32(c.R), float32(c.G), float32(c.B)})
		if back := Colors(FromOklab([][]float64{{float64(lab[0]), float64(lab[1]), float64(lab[2])}}))[0]; back != c {
			t.Fatalf("%v comes back as %v", c, back)
		}
	}
}
