package palette

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"image/draw"
	_ "image/gif" // the formats that Decode reads
	_ "image/jpeg"
	_ "image/png"
	"iter"

	_ "golang.org/x/image/webp" // and the fourth
)

// MaxPixels is the size of the largest image: 1 GB once decoded.
const MaxPixels = 250_000_000

// densest is the most pixels that a byte can hold. Deflate packs 1,032 bytes into one, each of up to
// 8 pixels. JPEG spends at least a bit on a block of 64. The other formats have no such bound.
var densest = map[string]int64{"png": 1032 * 8, "jpeg": 64 * 8}

// Decode reads a PNG, JPEG, GIF or WebP file, known by its content. Of an animated GIF it reads the
// first frame. A JPEG is turned upright, as its Exif data asks.
func Decode(data []byte) (*image.NRGBA, error) {
	config, format, err := image.DecodeConfig(bytes.NewReader(data))
	pixels := int64(config.Width) * int64(config.Height)
	switch most, bounded := densest[format]; {
	case errors.Is(err, image.ErrFormat):
		return nil, errors.New("not a PNG, JPEG, GIF or WebP image")
	case err != nil:
		return nil, fmt.Errorf("cannot read the %s image: %w", format, err)
	case pixels > MaxPixels:
		return nil, fmt.Errorf("the image has %d × %d pixels, and the limit is %d in all", config.Width, config.Height, MaxPixels)
	case bounded && pixels > most*int64(len(data)):
		return nil, fmt.Errorf("the image is cut short or damaged: %d bytes cannot hold %d × %d pixels", len(data), config.Width, config.Height)
	}
	decoded, _, err := image.Decode(bytes.NewReader(data))
	if err != nil {
		return nil, fmt.Errorf("cannot read the %s image: %w", format, err)
	}
	if format == "webp" {
		widenRange(decoded)
	}
	img := toNRGBA(decoded, image.Rect(0, 0, config.Width, config.Height))
	if format == "jpeg" {
		img = upright(img, orientation(data))
	}
	return img, nil
}

// widenRange rescales lossy WebP, whose luma goes from 16 to 235 and chroma from 16 to 240, to the
// full range that the image package assumes.
func widenRange(img image.Image) {
	planes, ok := img.(*image.YCbCr)
	if withAlpha, has := img.(*image.NYCbCrA); has {
		planes, ok = &withAlpha.YCbCr, true
	}
	if !ok {
		return
	}
	widen := func(plane []uint8, from, to, span float64) {
		for i, v := range plane {
			plane[i] = uint8(min(max(to+(float64(v)-from)*255/span+0.5, 0), 255))
		}
	}
	widen(planes.Y, 16, 0, 219)
	widen(planes.Cb, 128, 128, 224)
	widen(planes.Cr, 128, 128, 224)
}

// toNRGBA draws src on a transparent canvas, which a GIF's first frame need not fill.
func toNRGBA(src image.Image, canvas image.Rectangle) *image.NRGBA {
	if img, ok := src.(*image.NRGBA); ok && img.Rect == canvas && img.Stride == 4*canvas.Dx() {
		return img
	}
	img := image.NewNRGBA(canvas)
	var dst draw.Image = img
	if o, ok := src.(interface{ Opaque() bool }); ok && o.Opaque() {
		// Without transparency the two layouts are one, and draw has fast paths for this one only.
		dst = &image.RGBA{Pix: img.Pix, Stride: img.Stride, Rect: img.Rect}
	}
	draw.Draw(dst, canvas, src, image.Point{}, draw.Src)
	return img
}

// jpegSegments yields the marker and the body of each segment before a JPEG file's pixels.
func jpegSegments(jpeg []byte) iter.Seq2[byte, []byte] {
	const fill, startOfScan = 0xff, 0xda
	return func(yield func(byte, []byte) bool) {
		for rest := jpeg[2:]; len(rest) >= 4 && rest[0] == fill && rest[1] != startOfScan; {
			if rest[1] == fill {
				rest = rest[1:]
				continue
			}
			end := min(len(rest), max(4, 2+int(binary.BigEndian.Uint16(rest[2:]))))
			if !yield(rest[1], rest[4:end]) {
				return
			}
			rest = rest[end:]
		}
	}
}

// orientation returns a JPEG file's Exif orientation, from 1 to 8, or 0 if it has none.
func orientation(jpeg []byte) int {
	const (
		app1           = 0xe1
		orientationTag = 0x0112
		entrySize      = 12
	)
	var tiff []byte
	for marker, body := range jpegSegments(jpeg) {
		if exif, ok := bytes.CutPrefix(body, []byte("Exif\x00\x00")); ok && marker == app1 {
			tiff = exif
			break
		}
	}
	if len(tiff) < 8 {
		return 0
	}
	var order binary.ByteOrder = binary.BigEndian
	if tiff[0] == 'I' {
		order = binary.LittleEndian
	}
	directory := tiff[min(order.Uint32(tiff[4:]), uint32(len(tiff)-2)):]
	entries := directory[2:]
	for left := order.Uint16(directory); left > 0 && len(entries) >= entrySize; left-- {
		if order.Uint16(entries) == orientationTag {
			return int(order.Uint16(entries[8:]))
		}
		entries = entries[entrySize:]
	}
	return 0
}

// upright undoes an Exif orientation. Those from 5 to 8 are those from 1 to 4 after a transposition.
func upright(src *image.NRGBA, orientation int) *image.NRGBA {
	if orientation < 2 || orientation > 8 {
		return src
	}
	w, h := src.Rect.Dx(), src.Rect.Dy()
	transposed, flip := orientation > 4, (orientation-1)%4
	if transposed {
		w, h = h, w
	}
	dst := image.NewNRGBA(image.Rect(0, 0, w, h))
	for y := range h {
		for x := range w {
			sx, sy := x, y
			if flip == 1 || flip == 2 {
				sx = w - 1 - x
			}
			if flip >= 2 {
				sy = h - 1 - y
			}
			if transposed {
				sx, sy = sy, sx
			}
			dst.SetNRGBA(x, y, src.NRGBAAt(sx, sy))
		}
	}
	return dst
}
