package palette

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"image"
	"image/color"
	"image/gif"
	"io"
	"slices"
	"strings"
	"testing"
)

func profileOf(model string) string { return strings.Repeat("-", 16) + model + strings.Repeat("+", 81) }

func insert(file []byte, at int, text string) []byte {
	return slices.Insert(slices.Clone(file), at, []byte(text)...)
}

// repainted returns the file that has the image in the one color (7, 7, 7), with its chunks by kind.
func repainted(t *testing.T, data []byte) (s *Space, out *image.NRGBA, chunks map[string]string) {
	t.Helper()
	img, err := Decode(data)
	if err != nil {
		t.Fatal(err)
	}
	h, _ := Count(img)
	s = ReadSpace(data, img)
	var b bytes.Buffer
	if err := s.Encode(&b, h.Quantize(Colors([][]float64{{7, 7, 7}}), make([]int32, len(h.Weights)))); err != nil {
		t.Fatal(err)
	}
	if out, err = Decode(b.Bytes()); err != nil {
		t.Fatal(err)
	}
	chunks = map[string]string{}
	for rest := b.Bytes()[8:]; chunks["PLTE"]+chunks["IDAT"] == ""; { // a later chunk on color would not count
		end := 8 + binary.BigEndian.Uint32(rest)
		chunks[string(rest[4:8])], rest = string(rest[8:end]), rest[end+4:]
	}
	if _, packed, ok := strings.Cut(chunks["iCCP"], "\x00\x00"); ok {
		r, _ := zlib.NewReader(strings.NewReader(packed))
		profile, _ := io.ReadAll(r)
		chunks["iCCP"] = string(profile)
	}
	return s, out, chunks
}

func pngWithProfile(t *testing.T, img image.Image, profile string) []byte {
	return insert(encodePNG(t, img), 33, string(appendChunk(nil, "iCCP", append([]byte("p\x00\x00"), deflate([]byte(profile))...))))
}

func jpegWithProfile(t *testing.T, profile string) []byte {
	segment := func(number byte, piece string) string {
		return "\xff\xe2\x00" + string([]byte{byte(16 + len(piece))}) + "ICC_PROFILE\x00" + string([]byte{number, 2}) + piece
	}
	return insert(withExif(t, 1), 2, segment(2, profile[50:])+"\xff"+segment(1, profile[:50]))
}

func TestProfileIsKept(t *testing.T) {
	profile, img := profileOf("RGB "), image.NewGray(image.Rect(0, 0, 2, 2))
	var plainGIF bytes.Buffer
	if err := gif.Encode(&plainGIF, img, nil); err != nil {
		t.Fatal(err)
	}
	webp := insert([]byte(redWebP), 12, "VP8X\x0a\x00\x00\x00\x20\x00\x00\x00\x0f\x00\x00\x0f\x00\x00ICCP\x65\x00\x00\x00"+profile+"\x00")
	binary.LittleEndian.PutUint32(webp[4:], uint32(len(webp)-8))
	for name, data := range map[string][]byte{
		"PNG": pngWithProfile(t, img, profile), "JPEG": jpegWithProfile(t, profile), "WebP": webp,
		"GIF": insert(plainGIF.Bytes(), 13+3*256, "\x21\xff\x0bICCRGBG1012\x01"+profile[:1]+"\x64"+profile[1:]+"\x00"),
	} {
		if _, _, chunks := repainted(t, data); chunks["iCCP"] != profile {
			t.Errorf("%s: got %q", name, chunks["iCCP"])
		}
	}
}

func TestGammaAndPrimariesAreKept(t *testing.T) {
	for kind, body := range map[string]string{"gAMA": "\x00\x01\x86\xa0", "cHRM": strings.Repeat("\x00\x00\x7a\x26", 8), "sRGB": "\x01", "cICP": "\x0c\x0d\x00\x01"} {
		data := insert(encodePNG(t, image.NewGray(image.Rect(0, 0, 1, 1))), 33, string(appendChunk(nil, kind, []byte(body))))
		if _, _, chunks := repainted(t, data); chunks[kind] != body {
			t.Errorf("%s: got %q", kind, chunks[kind])
		}
	}
}

func TestGrayProfileGetsAGrayImage(t *testing.T) {
	for alpha, colorType := range map[uint8]byte{255: 0, 99: 4} {
		img := image.NewNRGBA(image.Rect(0, 0, 1, 2))
		img.Pix = []uint8{1, 1, 1, 255, 9, 9, 9, alpha}
		_, out, chunks := repainted(t, pngWithProfile(t, img, profileOf("GRAY")))
		if chunks["iCCP"] != profileOf("GRAY") || chunks["IHDR"][9] != colorType || out.At(0, 1) != (color.NRGBA{7, 7, 7, alpha}) {
			t.Errorf("opacity %d: got %v with %q", alpha, out.Pix, chunks)
		}
	}
}

func TestCMYKProfileIsLeftOut(t *testing.T) {
	if s, _, chunks := repainted(t, jpegWithProfile(t, profileOf("CMYK"))); s.Lost != "CMYK" || chunks["iCCP"] != "" {
		t.Errorf("lost %q, and wrote %q", s.Lost, chunks["iCCP"])
	}
}
