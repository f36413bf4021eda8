package palette

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/color"
	"image/jpeg"
	"image/png"
	"slices"
	"strings"
	"testing"
)

func encodePNG(t testing.TB, img image.Image) []byte {
	var b bytes.Buffer
	if err := png.Encode(&b, img); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

// withExif returns a JPEG file of 16 × 8 pixels with an orientation.
func withExif(t testing.TB, orientation byte) []byte {
	var b bytes.Buffer
	if err := jpeg.Encode(&b, image.NewGray(image.Rect(0, 0, 16, 8)), nil); err != nil {
		t.Fatal(err)
	}
	exif := "\xff\xe1\x00\x22Exif\x00\x00II*\x00\x08\x00\x00\x00\x01\x00\x12\x01\x03\x00\x01\x00\x00\x00" + string(orientation) + "\x00\x00\x00\x00\x00\x00\x00"
	return slices.Insert(b.Bytes(), 2, []byte(exif)...)
}

func TestTransparency(t *testing.T) {
	src := image.NewNRGBA(image.Rect(0, 0, 4, 1))
	src.Pix = []uint8{200, 0, 0, 255, 200, 0, 0, 51, 0, 255, 0, 0, 0, 0, 90, 255}
	img, err := Decode(encodePNG(t, src))
	if err != nil {
		t.Fatal(err)
	}
	h, err := Count(img)
	if err != nil || h.Pixels != 3 || !slices.Equal(h.RGB, []float32{200, 0, 0, 0, 0, 90}) || !slices.Equal(h.Weights, []float64{1.2, 1}) {
		t.Fatalf("colors %v with weights %v, %v", h.RGB, h.Weights, err)
	}
	out := h.Quantize(Colors([][]float64{{1, 2, 3}, {9.6, 0, 0}}), []int32{1, 0})
	for x, want := range []color.NRGBA{{10, 0, 0, 255}, {10, 0, 0, 51}, {}, {1, 2, 3, 255}} {
		if got := out.At(x, 0); got != want {
			t.Errorf("pixel %d is %v, want %v", x, got, want)
		}
	}
	if _, err := Count(image.NewNRGBA(src.Rect)); err == nil {
		t.Error("an invisible image has colors")
	}
}

func TestMoreEntriesThanAPaletteHolds(t *testing.T) {
	src := image.NewNRGBA(image.Rect(0, 0, 255, 2))
	for i := range 510 {
		src.SetNRGBA(i%255, i/255, color.NRGBA{R: uint8(i / 255), A: uint8(1 + i%255)})
	}
	h, _ := Count(src)
	out, ok := h.Quantize(Colors([][]float64{{0, 0, 0}, {1, 0, 0}}), []int32{0, 1}).(*image.NRGBA)
	if !ok || !bytes.Equal(out.Pix, src.Pix) {
		t.Error("the image changed under its own colors")
	}
}

func TestOrientation(t *testing.T) {
	src := image.NewNRGBA(image.Rect(0, 0, 3, 2))
	for i := range 6 {
		src.Pix[4*i] = 'a' + uint8(i)
	}
	// Row after row, as Pillow's exif_transpose gives them.
	for o, want := range []string{"abcdef", "abcdef", "cbafed", "fedcba", "defabc", "adbecf", "daebfc", "fcebda", "cfbead"} {
		got := ""
		for pixel := range slices.Chunk(upright(src, o).Pix, 4) {
			got += string(rune(pixel[0]))
		}
		if got != want {
			t.Errorf("orientation %d gives %s, want %s", o, got, want)
		}
	}
	if img, err := Decode(withExif(t, 6)); err != nil || img.Rect.Dx() != 8 {
		t.Errorf("a JPEG on its side was not turned: %v", err)
	}
}

func TestRefusals(t *testing.T) {
	whole := encodePNG(t, image.NewGray(image.Rect(0, 0, 9, 9)))
	claiming := func(side uint32) []byte {
		data := slices.Clone(whole)
		binary.BigEndian.PutUint32(data[16:], side)
		binary.BigEndian.PutUint32(data[20:], side)
		binary.BigEndian.PutUint32(data[29:], crc32.ChecksumIEEE(data[12:29]))
		return data
	}
	for want, data := range map[string][]byte{
		"not a PNG":           []byte("a,b\n1,2\n"),
		"cannot read the png": whole[:len(whole)-20],
		"the limit":           claiming(16000),
		"cannot hold":         claiming(10000),
	} {
		if _, err := Decode(data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}

func FuzzOrientation(f *testing.F) {
	f.Add(withExif(f, 6)[2:60])
	f.Fuzz(func(t *testing.T, segments []byte) {
		if o := orientation(append([]byte{0xff, 0xd8}, segments...)); o != 0 && !bytes.Contains(segments, []byte("Exif")) {
			t.Errorf("orientation %d without Exif data", o)
		}
	})
}
