package main

import (
	"bytes"
	"context"
	"fmt"
	"image/color"
	"io"
	"math"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/palette"
	"github.com/kmeans/kmeans/internal/table"
)

// paletteJob is a run of the palette command.
type paletteJob struct {
	app     *app
	k       int
	outPath string
	json    bool
	options kmeans.Options
}

// swatch is a color of the palette.
type swatch struct {
	Hex   string   `json:"hex"`
	RGB   [3]uint8 `json:"rgb"`
	Share float64  `json:"share"`
}

func (a *app) paletteCommand() *cobra.Command {
	j := &paletteJob{app: a}
	cmd := &cobra.Command{
		Use:   "palette IMAGE -k N [flags]",
		Short: "Find the main colors of an image",
		Long: `Print the N colors that stand best for a PNG, JPEG, GIF or WebP image, with their shares. IMAGE may
be - for standard input. A pixel counts by its opacity, and keeps that in the image that -o writes.

The time grows with the number of distinct colors, not of pixels.`,
		Example: `  kmeans palette photo.jpg -k 6
  kmeans palette logo.png -k 16 -o logo-16.png`,
		Args: arguments("IMAGE"),
		RunE: func(cmd *cobra.Command, args []string) error { return j.run(cmd.Context(), args[0]) },
	}
	var flags flagGroups
	set := flags.group("Flags")
	set.VarP(whole(&j.k, 1, math.MaxInt32), "colors", "k", "find `N` colors")
	set.StringVarP(&j.outPath, "output", "o", "", "write the image in those colors to `FILE`, as PNG")
	set.BoolVar(&j.json, "json", false, "print one JSON object in place of the summary")
	seedFlag(set, &j.options.Seed)
	threadsFlag(set, &j.options.Threads)
	quietFlag(set, a)
	flags.attach(cmd)
	return cmd
}

func (j *paletteJob) run(ctx context.Context, path string) error {
	if j.k == 0 {
		return usagef("missing -k: say how many colors to find, as in -k 8")
	}
	if ext := filepath.Ext(j.outPath); ext != "" && !strings.EqualFold(ext, ".png") {
		return usagef("-o writes PNG: give it a name that ends in .png, not %s", ext)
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
	j.app.busy("reading "+shown(path), 0, 0)
	img, err := palette.Decode(data)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	space := palette.ReadSpace(data, img)
	if space.Lost != "" {
		j.app.warn(fmt.Sprintf("%s has a color profile (%s) that does not describe RGB values, so the colors may be off: convert the image to RGB first", path, table.Printable(space.Lost)))
	}
	h, err := palette.Count(img)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if n := len(h.Weights); n < j.k {
		j.app.warn(fmt.Sprintf("%s has only %s, not %d", path, counted(n, "color"), j.k))
		j.k = n
	}

	j.app.busy("clustering "+counted(len(h.Weights), "color"), 0, 0)
	res, err := kmeans.Fit(ctx, kmeans.Dense(h.RGB, 3).WithWeights(h.Weights), j.k, &j.options)
	if err != nil {
		return err
	}
	j.app.warn(res.Warnings...)
	colors := palette.Colors(res.Model.Centers())
	_, weights := (&assignment{k: len(colors), labels: res.Labels}).totals(h.Weights)
	swatches := newSwatches(colors, weights)
	out.write = func(w io.Writer) error { return space.Encode(w, h.Quantize(colors, res.Labels)) }

	size := img.Rect.Size()
	text, err := j.app.resultText(j.json, func() ([]byte, error) {
		return object([]field{
			{"width", size.X}, {"height", size.Y}, {"pixels", h.Pixels}, {"k", len(colors)}, {"inertia", res.Inertia},
			{"version", version}, {"seed", j.options.Seed}, {"colors", swatches},
		})
	}, func() []byte {
		heading := fmt.Sprintf("%s in %s (%d × %d pixels)\n\n", counted(len(colors), "color"), table.Printable(filepath.Base(path)), size.X, size.Y)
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

func newSwatches(colors []color.NRGBA, weights []float64) []swatch {
	swatches, total := make([]swatch, len(colors)), floats.Sum(weights)
	for i, c := range colors {
		swatches[i] = swatch{fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B), [3]uint8{c.R, c.G, c.B}, weights[i] / total}
	}
	return swatches
}

// swatchTable lists the colors. With paint, each is followed by a bar of that color as long as its share.
func swatchTable(swatches []swatch, paint bool) []byte {
	const longestBar = 16
	g := grid{{cells: []string{"color"}, left: true}, {cells: []string{"red"}}, {cells: []string{"green"}}, {cells: []string{"blue"}}, {cells: []string{"share"}}}
	for _, s := range swatches {
		g[0], g[4] = g[0].with(s.Hex), g[4].with(percent(s.Share))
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
