package cli

import (
	"errors"
	"fmt"
	"image"
	"image/color"
	"strings"

	"github.com/spf13/pflag"

	"github.com/kmeans/kmeans/internal/cli/flags"
	"github.com/kmeans/kmeans/internal/cli/palette"
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/internal/words"
)

// defaultTolerance covers what JPEG does to a flat background, and leaves a pale object on white.
const defaultTolerance = 16

// background is the colors that a palette leaves out.
type background struct {
	named     []string
	tolerance int // -1 unless given
	border    bool
	colors    []color.NRGBA
	pixels    int // that were left out
}

func (b *background) flags(set *pflag.FlagSet) {
	b.tolerance = -1
	set.StringSliceVar(&b.named, "ignore", nil, "leave out the pixels of this `COLOR`, such as white or '#f0f0f0', or border for the color of the image's edge; may be repeated")
	set.Var(flags.Of(methods.Whole(&b.tolerance, 0, 255)), "tolerance",
		fmt.Sprintf("with --ignore, also leave out pixels whose red, green and blue each differ by up to `N` of 255 (default %d)", defaultTolerance))
	flags.Offer(set, "ignore", "border", "white", "black")
}

// plan checks the flags.
func (b *background) plan() error {
	if b.tolerance < 0 {
		b.tolerance = defaultTolerance
	} else if len(b.named) == 0 {
		return words.Usagef("--tolerance widens the color of --ignore: add --ignore COLOR or --ignore border")
	}
	for _, name := range b.named {
		switch c, ok := palette.ParseColor(strings.TrimSpace(name)); {
		case ok:
			b.colors = append(b.colors, c)
		case strings.EqualFold(strings.TrimSpace(name), "border"):
			b.border = true
		default:
			return words.Usagef("--ignore %q is no color: give border, a name such as white, or hexadecimal digits such as f0f0f0", name)
		}
	}
	return nil
}

// leaveOut makes the background transparent, and returns the histogram of the rest.
func (b *background) leaveOut(a *App, img *image.NRGBA) (*palette.Histogram, error) {
	if b.border {
		c, share := palette.Border(img, b.tolerance)
		if share == 0 {
			a.notice("the border is transparent, so --ignore border leaves out nothing more")
		} else {
			b.colors = append(b.colors, c)
		}
		if share > 0 && share < 0.5 {
			a.Warn(fmt.Sprintf("the border has no one color: only %s of it is near %s; raise --tolerance, or name the color", words.Percent(share), hexOf(c)))
		}
	}
	b.pixels = palette.Ignore(img, b.colors, b.tolerance)
	h, err := palette.Count(img)
	if err != nil && b.pixels > 0 {
		return nil, errors.New("--ignore leaves no pixel: lower --tolerance, or name another color")
	}
	return h, err
}

func (b *background) hexes() []string {
	hexes := []string{}
	for _, c := range b.colors {
		hexes = append(hexes, hexOf(c))
	}
	return hexes
}

// sentence is a line for the summary, or empty. kept is the pixels that remain.
func (b *background) sentence(kept int) string {
	if b.colors == nil {
		return ""
	}
	return fmt.Sprintf("Left out: %s of the pixels, within %d of %s.\n",
		words.Percent(float64(b.pixels)/float64(b.pixels+kept)), b.tolerance, words.List(b.hexes(), "or"))
}

func hexOf(c color.NRGBA) string { return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B) }
