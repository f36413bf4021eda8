package palette

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/color"
	"image/png"
	"io"
	"slices"
	"strings"
)

const (
	pngSignature = "\x89PNG\r\n\x1a\n"
	pngHeaderEnd = len(pngSignature) + 12 + 13 // after the chunk IHDR

	// An ICC profile names the kind of its values, such as "RGB " or "CMYK", at these bytes.
	modelStart, modelEnd = 16, 20
)

// Space says which colors the values of an image stand for: its ICC profile, gamma and primaries.
// Clustering leaves the values in that space, so the output needs the same.
type Space struct {
	chunks []byte // as PNG has them
	gray   bool   // PNG allows such a profile only in a gray image

	// Lost is the kind of a profile that cannot describe the decoded values, such as "CMYK", or "".
	Lost string
}

// ReadSpace returns the color space of a file that Decode has read as img.
func ReadSpace(data []byte, img *image.NRGBA) *Space {
	s := new(Space)
	var profile []byte
	switch {
	case bytes.HasPrefix(data, []byte(pngSignature)):
		s.readPNG(data[len(pngSignature):], img)
	case bytes.HasPrefix(data, []byte("RIFF")):
		profile = webpProfile(data)
	case bytes.HasPrefix(data, []byte("GIF")):
		profile = gifProfile(data)
	default:
		profile = jpegProfile(data)
	}
	if len(profile) > 0 && s.accepts(profile, img) {
		s.chunks = appendChunk(nil, "iCCP", append([]byte("ICC profile\x00\x00"), deflate(profile)...))
	}
	return s
}

// accepts reports whether a profile can describe the image, and notes what follows from its kind.
func (s *Space) accepts(profile []byte, img *image.NRGBA) bool {
	model := "damaged"
	if len(profile) >= modelEnd {
		model = strings.TrimSpace(string(profile[modelStart:modelEnd]))
	}
	s.gray = model == "GRAY" && isGray(img)
	if model != "RGB" && !s.gray {
		s.Lost = model
	}
	return model == "RGB" || s.gray
}

func isGray(img *image.NRGBA) bool {
	for p := range slices.Chunk(img.Pix, 4) {
		if p[0] != p[1] || p[1] != p[2] {
			return false
		}
	}
	return true
}

// readPNG keeps the chunks on color, which all stand before the pixels.
func (s *Space) readPNG(rest []byte, img *image.NRGBA) {
	for len(rest) >= 12 && string(rest[4:8]) != "IDAT" {
		size := uint64(binary.BigEndian.Uint32(rest))
		if size+12 > uint64(len(rest)) {
			return
		}
		kind, body := string(rest[4:8]), rest[8:8+size]
		if slices.Contains([]string{"gAMA", "cHRM", "sRGB", "cICP", "mDCV", "cLLI"}, kind) || kind == "iCCP" && s.accepts(profileStart(body), img) {
			s.chunks = appendChunk(s.chunks, kind, body)
		}
		rest = rest[size+12:]
	}
}

// profileStart unpacks the first bytes of the profile in an iCCP chunk, or returns nil.
func profileStart(chunk []byte) []byte {
	_, packed, _ := bytes.Cut(chunk, []byte{0, 0}) // the name's end, and the only method
	r, err := zlib.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil
	}
	start, _ := io.ReadAll(io.LimitReader(r, modelEnd)) // damage makes it short
	return start
}

// jpegProfile joins the numbered pieces of a profile, each in an APP2 segment.
func jpegProfile(data []byte) []byte {
	const app2 = 0xe2
	var pieces [256][]byte
	for marker, body := range jpegSegments(data) {
		if piece, ok := bytes.CutPrefix(body, []byte("ICC_PROFILE\x00")); ok && marker == app2 && len(piece) >= 2 {
			pieces[piece[0]] = piece[2:]
		}
	}
	return slices.Concat(pieces[:]...)
}

func webpProfile(data []byte) []byte {
	for rest := data[12:]; len(rest) >= 8; {
		end := min(uint64(len(rest)), 8+uint64(binary.LittleEndian.Uint32(rest[4:])))
		if string(rest[:4]) == "ICCP" {
			return rest[8:end]
		}
		rest = rest[min(uint64(len(rest)), end+end%2):]
	}
	return nil
}

// gifProfile joins the blocks of the application extension that holds a profile.
func gifProfile(data []byte) (profile []byte) {
	_, rest, _ := bytes.Cut(data, []byte("\x21\xff\x0bICCRGBG1012"))
	for len(rest) > 0 && rest[0] > 0 && int(rest[0]) < len(rest) {
		end := 1 + int(rest[0])
		profile, rest = append(profile, rest[1:end]...), rest[end:]
	}
	return profile
}

// Encode writes an image from Quantize as a PNG file in this space.
func (s *Space) Encode(w io.Writer, img image.Image) error {
	var file bytes.Buffer
	if s.gray {
		file.Write(grayPNG(img))
	} else if err := png.Encode(&file, img); err != nil {
		return err
	}
	_, err := w.Write(slices.Insert(file.Bytes(), pngHeaderEnd, s.chunks...))
	return err
}

// grayPNG encodes a gray image with its opacity if it has any, which the png package cannot.
func grayPNG(img image.Image) []byte {
	const gray, grayAlpha, depth, noFilter = 0, 4, 8, 0
	colorType := byte(grayAlpha)
	if o, ok := img.(interface{ Opaque() bool }); ok && o.Opaque() {
		colorType = gray
	}
	size := img.Bounds().Size()
	var lines []byte
	for y := range size.Y {
		lines = append(lines, noFilter)
		for x := range size.X {
			c, _ := img.At(x, y).(color.NRGBA) // Quantize makes no other
			lines = append(lines, c.R)
			if colorType == grayAlpha {
				lines = append(lines, c.A)
			}
		}
	}
	header := binary.BigEndian.AppendUint32(nil, uint32(size.X))
	header = binary.BigEndian.AppendUint32(header, uint32(size.Y))
	file := appendChunk([]byte(pngSignature), "IHDR", append(header, depth, colorType, 0, 0, 0))
	file = appendChunk(file, "IDAT", deflate(lines))
	return appendChunk(file, "IEND", nil)
}

func appendChunk(b []byte, kind string, body []byte) []byte {
	b = binary.BigEndian.AppendUint32(b, uint32(len(body)))
	start := len(b)
	b = append(append(b, kind...), body...)
	return binary.BigEndian.AppendUint32(b, crc32.ChecksumIEEE(b[start:]))
}

func deflate(data []byte) []byte {
	var b bytes.Buffer
	w := zlib.NewWriter(&b)
	_, _ = w.Write(data) // a buffer does not fail
	_ = w.Close()
	return b.Bytes()
}
