package cli

import (
	"bytes"
	"context"
	"fmt"
	"image/color"
	"io"
	"path/filepath"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/cli/flags"
	"github.com/kmeans/kmeans/internal/cli/palette"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/internal/words"
	"github.com/kmeans/kmeans/internal/words/display"
)

// Palette is a run of the palette command.
type Palette struct {
	app     *App
	k       int
	outPath string
	json    bool
	options kmeans.Options
	space   string
	ignored background
}

// swatch is a color of the palette.
type swatch struct {
	Hex   string   `json:"hex"`
	RGB   [3]uint8 `json:"rgb"`
	Share float64  `json:"share"`
}

// NewPalette returns a run of the palette command.
func NewPalette(a *App) *Palette { return &Palette{app: a} }

// Flags declares the flags.
func (j *Palette) Flags() *flags.Groups {
	g := new(flags.Groups)
	set := g.Group("Flags")
	set.VarP(flags.Of(methods.Count(&j.k)), "colors", "k", "find `N` colors")
	set.StringVarP(&j.outPath, "output", "o", "", "write the image in those colors to `FILE`, as PNG")
	j.ignored.flags(set)
	set.StringVar(&j.space, "space", "rgb", "measure colors in `NAME`: rgb, or oklab, in which distance follows what the eye sees")
	flags.Offer(set, "space", "rgb", "oklab")
	set.BoolVar(&j.json, "json", false, "print one JSON object in place of the summary")
	flags.Seed(set, &j.options.Seed)
	flags.Threads(set, &j.options.Threads)
	quietFlag(set, j.app)
	return g
}

// Run finds the colors of the image at path.
func (j *Palette) Run(ctx context.Context, path string) error {
	if j.k == 0 {
		return words.Usagef("missing -k: say how many colors to find, as in -k 8")
	}
	if ext := filepath.Ext(j.outPath); ext != "" && !strings.EqualFold(ext, ".png") {
		return words.Usagef("-o writes PNG: give it a name that ends in .png, not %s", ext)
	}
	if j.space != "rgb" && j.space != "oklab" {
		return words.Usagef("unknown --space %q: want rgb or oklab", j.space)
	}
	if err := j.ignored.plan(); err != nil {
		return err
	}
	out := &output{flag: "-o", path: j.outPath}
	if err := j.app.files.open([]*output{out}, nil, j.json); err != nil {
		return err
	}
	data, err := readAll(path)
	if err != nil {
		return err
	}
	if path == "-" {
		path = "standard input"
	}
	j.app.busy("reading "+display.Name(path), 0, 0)
	img, err := palette.Decode(data)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	space := palette.ReadSpace(data, img)
	if space.Lost != "" {
		j.app.Warn(fmt.Sprintf("%s has a color profile (%s) that does not describe RGB values, so the colors may be off: convert the image to RGB first", path, words.Printable(space.Lost)))
	}
	h, err := j.ignored.leaveOut(j.app, img)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if n := len(h.Weights); n < j.k {
		j.app.Warn(fmt.Sprintf("%s has only %s, not %d", path, words.Counted(n, "color"), j.k))
		j.k = n
	}

	j.app.busy("clustering "+words.Counted(len(h.Weights), "color"), 0, 0)
	res, colors, err := j.cluster(ctx, h)
	if err != nil {
		return err
	}
	j.app.Warn(res.Warnings...)
	_, weights := core.Totals(res.Labels, h.Weights, len(colors))
	swatches := newSwatches(colors, weights)
	out.write = func(w io.Writer) error { return space.Encode(w, h.Quantize(colors, res.Labels)) }

	size := img.Rect.Size()
	text, err := j.app.resultText(j.json, func() (printout, error) {
		return object([]field{
			{"width", size.X}, {"height", size.Y}, {"pixels", h.Pixels}, {"k", len(colors)}, {"inertia", res.Inertia},
			{"version", j.app.Version}, {"seed", j.options.Seed}, {"space", j.space},
			{"ignored", j.ignored.hexes()}, {"ignored_pixels", j.ignored.pixels}, {"colors", swatches},
		})
	}, func() []byte {
		heading := fmt.Sprintf("%s in %s (%d × %d pixels)\n%s\n", words.Counted(len(colors), "color"), words.Printable(filepath.Base(path)), size.X, size.Y, j.ignored.sentence(h.Pixels))
		return append([]byte(heading), swatchTable(swatches, j.app.color)...)
	})
	if err == nil {
		err = j.app.files.write(j.app.console)
	}
	if err != nil {
		return err
	}
	return j.app.deliver(ctx, text)
}

// cluster finds the colors, in the space that was asked for.
func (j *Palette) cluster(ctx context.Context, h *palette.Histogram) (*kmeans.Result, []color.NRGBA, error) {
	values := h.RGB
	if j.space == "oklab" {
		values = palette.ToOklab(values)
	}
	res, err := kmeans.Fit(ctx, kmeans.Dense(values, 3).WithWeights(h.Weights), j.k, &j.options)
	if err != nil {
		return nil, nil, err
	}
	centers := res.Model.Centers()
	if j.space == "oklab" {
		centers = palette.FromOklab(centers)
	}
	return res, palette.Colors(centers), nil
}

func newSwatches(colors []color.NRGBA, weights []float64) []swatch {
	swatches, total := make([]swatch, len(colors)), floats.Sum(weights)
	for i, c := range colors {
		swatches[i] = swatch{hexOf(c), [3]uint8{c.R, c.G, c.B}, weights[i] / total}
	}
	return swatches
}

// swatchTable lists the colors. With paint, each is followed by a bar of that color as long as its share.
func swatchTable(swatches []swatch, paint bool) []byte {
	const longestBar = 16
	g := grid{{cells: []string{"color"}, left: true}, {cells: []string{"red"}}, {cells: []string{"green"}}, {cells: []string{"blue"}}, {cells: []string{"share"}}}
	for _, s := range swatches {
		g[0], g[4] = g[0].with(s.Hex), g[4].with(words.Percent(s.Share))
		for channel, v := range s.RGB {
			g[1+channel] = g[1+channel].with(strconv.Itoa(int(v)))
		}
	}
	if paint {
		bars := column{cells: []string{""}, left: true}
		for _, s := range swatches {
			length := 2 + int((longestBar-2)*s.Share/swatches[0].Share)
			bars = bars.with(fmt.Sprintf("\x1b[48;2;%d;%d;%dm%*s\x1b[0m", s.RGB[0], s.RGB[1], s.RGB[2], length, ""))
		}
		g = append(g, bars)
	}
	var b bytes.Buffer
	g.write(&b)
	return b.Bytes()
}
