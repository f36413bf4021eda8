package report

import (
	"context"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"html/template"
	"io"
	"math"
	"strings"

	"github.com/kmeans/kmeans/internal/methods/view"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

//go:embed assets
var assets embed.FS

// scripts are joined in this order and share one scope.
var scripts = []string{"base.js", "axes.js", "geometry.js", "map.js", "overlays.js", "pointing.js", "members.js", "player.js", "profiles.js", "segments.js", "charts.js", "main.js"}

// dataBytes is the room for the page's data. The sampled rows get what the other parts leave.
const dataBytes = 2_500_000

// page is the data that the script draws.
type page struct {
	Rows       int         `json:"rows"`
	Width      int         `json:"width"`   // columns clustered
	Columns    []column    `json:"columns"` // those shown
	Side       int         `json:"side,omitempty"`
	Clusters   []cluster   `json:"clusters"`
	Outliers   int         `json:"outliers"`
	Scanned    int         `json:"scanned"` // rows behind the means and the typical rows
	Spread     int         `json:"spread"`  // rows behind the spreads
	Centers    string      `json:"centers"` // "center", "mean" or "medoid"
	Typical    string      `json:"typical"` // what typical rows are near: "center", "medoid", "members" or ""
	Axes       []axis      `json:"axes"`
	Metric     []float64   `json:"metric,omitempty"`
	Places     bool        `json:"places,omitempty"` // the columns are longitude and latitude
	Player     *player     `json:"player,omitempty"`
	Silhouette *silhouette `json:"silhouette,omitempty"`
	Criteria   []curve     `json:"criteria,omitempty"`
	Choice     string      `json:"choice,omitempty"`
	Truth      *crossTable `json:"truth,omitempty"`
	Tree       [][3]number `json:"tree,omitempty"`

	// Points are [number, cluster, x, y, name, facts, values]. The later ones may lack their values.
	Points []json.RawMessage `json:"points"`
}

// builder holds what the parts of the page share.
type builder struct {
	*view.View
	pool    *pool.Pool
	n, d    int // d is 0 without Rows
	sample  *sampler
	centers [][]float64 // Centers or the means; nil without Rows
	shown   []int       // the columns that the page holds
	digits  []int       // significant digits of each column
	plane   *plane      // nil where there is no map
	scanned [][]int32   // see scan
	onMap   []int32     // see mapped
	page    page

	continuum bool // see compareWithNoise
}

// Write writes the page. It calls the functions of in from one goroutine, and changes nothing in it.
func Write(ctx context.Context, w io.Writer, in *view.View) error {
	if err := check(in); err != nil {
		return fmt.Errorf("report: %w", err)
	}
	var store *memory.Store
	if in.Rows != nil {
		store = in.Rows.Store.Child()
		defer store.Close()
	}
	b := &builder{View: in, pool: pool.New(ctx, store.Threads(in.Threads)), n: len(in.Labels), sample: newSampler(in.Labels, in.K, store)}
	defer b.pool.Close()
	if in.Rows != nil {
		b.d = in.Rows.D
	}
	b.page = page{Rows: b.n, Width: b.d, Outliers: b.sample.size(in.K), Choice: in.Choice}
	for _, step := range []func(){b.profiles, b.examples, b.project, b.ellipses, b.reaches, b.play, b.silhouettes, b.compareWithNoise, b.curves, b.cross, b.tree} {
		step()
		if ctx.Err() != nil {
			return ctx.Err()
		}
	}
	if err := b.points(); err != nil {
		return fmt.Errorf("report: %w", err)
	}
	return b.render(w)
}

func (b *builder) render(w io.Writer) error {
	data, err := json.Marshal(&b.page) // escapes <, > and &, so no text can end the script element
	if err != nil {
		return fmt.Errorf("report: %w", err)
	}
	script := "\n'use strict';\n" + asset(scripts...)
	hash := sha256.Sum256([]byte(script))
	return template.Must(template.New("page").Parse(asset("page.html"))).Execute(w, map[string]any{
		"In":       b.View,
		"Words":    b.heading(),
		"Segments": b.segments(),
		"Style":    template.CSS(asset("page.css")),
		"Script":   template.JS(script),
		"Hash":     base64.StdEncoding.EncodeToString(hash[:]),
		"Data":     template.JS(data),
	})
}

// asset joins embedded files. Browsers hash a script after turning CRLF into LF, so this does too.
func asset(names ...string) string {
	var all strings.Builder
	for _, name := range names {
		text, err := assets.ReadFile("assets/" + name)
		if err != nil {
			panic(err) // the names are constants
		}
		all.Write(text)
	}
	return strings.ReplaceAll(all.String(), "\r\n", "\n")
}

// prepared appends a row or center, as it was clustered, to dst[:0].
func (b *builder) prepared(dst, row []float64) []float64 {
	if b.Prepare == nil {
		return append(dst[:0], row...)
	}
	return b.Prepare(dst[:0], row)
}

// preparedRows returns copies of the listed rows as they were clustered.
func (b *builder) preparedRows(list []int32) [][]float64 {
	out := make([][]float64, len(list))
	buf := make([]float64, b.d)
	for p, i := range list {
		out[p] = b.prepared(make([]float64, 0, b.d), b.Rows.Row(int(i), buf))
	}
	return out
}

func (b *builder) preparedCenters(centers [][]float64) [][]float64 {
	out := make([][]float64, len(centers))
	for c, center := range centers {
		out[c] = b.prepared(make([]float64, 0, b.d), center)
	}
	return out
}

func (b *builder) weight(i int32) float64 {
	if b.Rows == nil || b.Rows.Weights == nil {
		return 1
	}
	return ofRow(b.Rows.Weights, i)
}

// ofRow returns the element of row i, in a list that may be paged.
func ofRow[T any, I int | int32](list []T, i I) T {
	memory.Touch(&list[i])
	return list[i]
}

// distanceWork is the cost of one distance, in steps of four columns and with the call's own.
func (b *builder) distanceWork() int { return b.d/4 + 12 }

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
