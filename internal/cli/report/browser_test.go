package report

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/kmeans/kmeans/internal/methods/view"
	"github.com/kmeans/kmeans/internal/testkit/testenv"
)

// tab is a page in headless Chromium.
type tab struct {
	*testing.T
	ctx context.Context

	mu       sync.Mutex
	requests []string
	messages []string
}

func startBrowser(t *testing.T) *tab {
	names := []string{"chromium", "chromium-browser", "google-chrome"}
	found := slices.IndexFunc(names, func(name string) bool { _, err := exec.LookPath(name); return err == nil })
	if found < 0 {
		testenv.Missing(t, "no Chromium is on the PATH")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(names[found]), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0)) // as root it does not start otherwise
	ctx, stop := chromedp.NewExecAllocator(context.Background(), options...)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewContext(ctx)
	t.Cleanup(stop)
	b := &tab{T: t, ctx: ctx}
	b.must(chromedp.Listen(ctx, func(event any) {
		b.mu.Lock()
		defer b.mu.Unlock()
		switch e := event.(type) {
		case *network.EventRequestWillBeSent:
			if !strings.HasPrefix(e.Request.URL, "data:") {
				b.requests = append(b.requests, e.Request.URL)
			}
		case *runtime.EventExceptionThrown:
			b.messages = append(b.messages, e.ExceptionDetails.Exception.Description)
		case *runtime.EventConsoleAPICalled:
			b.messages = append(b.messages, "console."+string(e.Type))
		case *log.EventEntryAdded:
			b.messages = append(b.messages, e.Entry.Text)
		}
	}))
	return b
}

func (b *tab) must(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	b.must(chromedp.Do(b.ctx, steps...))
}

// eval returns an expression's value as a string. In it, text(selector) joins the matches' texts with bars.
func (b *tab) eval(expression string) string {
	b.Helper()
	got, err := chromedp.Run(b.ctx, chromedp.Evaluate[string](`{
		const all = s => [...document.querySelectorAll(s)], text = s => all(s).map(n => n.textContent).join('|');
		String(`+expression+`)}`))
	b.must(err)
	return got
}

func (b *tab) want(expression, want string) {
	b.Helper()
	if got := b.eval(expression); got != want {
		b.Errorf("%s is %q, want %q", expression, got, want)
	}
}

// visit opens a report as a subtest. Afterwards the console must be empty, and the page the only request.
func (b *tab) visit(name string, in *view.View, check func()) {
	parent := b.T
	defer func() { b.T = parent }()
	parent.Run(name, func(t *testing.T) {
		b.T = t
		page := written(t, in)
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(page) }))
		defer server.Close()
		b.do(chromedp.EmulateViewport(1280, 900), chromedp.Navigate(server.URL))
		check()
		b.want(`/NaN|undefined|null|Infinity/.exec(document.querySelector('main').innerHTML + document.body.innerText)`, "null")
		b.mu.Lock()
		defer b.mu.Unlock()
		if len(b.messages) > 0 || len(slices.Compact(b.requests)) != 1 {
			t.Errorf("the console has %q, and the requests are %q", b.messages, b.requests)
		}
		b.messages, b.requests = nil, nil
	})
}

func (b *tab) click(selector string) { b.Helper(); b.do(chromedp.Click(chromedp.CSS(selector))) }

func (b *tab) press(selector, keys string) {
	b.Helper()
	b.do(chromedp.Focus(chromedp.CSS(selector)), chromedp.KeyEvent(keys))
}

// hover moves the mouse to the row with a number, and returns where that is.
func (b *tab) hover(number int) (x, y float64) {
	b.Helper()
	_, err := fmt.Sscan(b.eval(fmt.Sprintf(`($('plot').scrollIntoView(), map.drawn).filter(m => points[m.i].number === %d)
		.map(m => (box => (box.x + m.px) + ' ' + (box.y + m.py))($('plot').getBoundingClientRect()))`, number)), &x, &y)
	b.must(err)
	b.settle()
	b.do(chromedp.MouseEvent("mouseMoved", x, y))
	return x, y
}

// settle waits for the events of a scroll or a new size, which come with the next frame.
func (b *tab) settle() {
	b.Helper()
	_, err := chromedp.Run(b.ctx, chromedp.Evaluate[float64](`new Promise(requestAnimationFrame)`, chromedp.EvalAwaitPromise))
	b.must(err)
}

const sections = `all('section:not([hidden])').map(s => s.id).sort().join(' ')`

func TestInBrowser(t *testing.T) {
	b := startBrowser(t)
	b.visit("numbers", everything(), b.numbers)
	b.visit("controls", everything(), b.controls)
	b.visit("media", everything(), b.media)
	b.markup()
	b.uses()
	b.shapes()
}

func (b *tab) numbers() {
	b.want(sections, "clusters compare criteria map members player profiles silhouette tree truth")
	b.want(`text('h1, #figures div:last-child dd, #command')`, "4 clusters in blobs|1,234.57|kmeans fit blobs")
	b.want(`text('#left-out b')`, "Column note|8 outliers")
	b.want(`text('#legend .count')`, strings.Repeat("58 · 24.2%|", 3)+"58 · 24.1%|8 · 3.3%")
	b.want(`text('#cross td')`, "58|0|0|58|58|0|0|58|4|4")
	b.want(`text('#curves .bar .note')`, "lowest at 4|highest at 3")
	b.want(`text('#tree-plot g text')`, "0|2|1|3")
	centers, cells := slices.Concat(everything().Centers...), strings.Split(b.eval(`text('#cards td b')`), "|")
	for i, want := range centers {
		got, err := strconv.ParseFloat(cells[i], 64)
		b.must(err)
		near(b.T, "a center", got, want, 0.05)
	}
	// The borders enclose the rows that are nearest to each center.
	b.want(`map.cache.cells.value.every((cell, c) => cell.length > 2 && cell.every(corner =>
		clusters.every(o => Math.hypot(...corner.map((v, j) => v - o.center[j])) > Math.hypot(...corner.map((v, j) => v - clusters[c].center[j])) - 1e-6)))`, "true")
}

func (b *tab) controls() {
	const lit = `[...new Set(all('[data-cluster]:not(.dim)').map(n => n.dataset.cluster))].sort()`
	x, y := b.hover(11)
	b.want(`text('#tip:not([hidden]) b, #tip .pick')`, "item 10|Cluster 2")
	b.do(chromedp.MouseClickXY(x, y))
	b.want(lit, "2")
	b.click(`#legend [data-pick="1"]`)
	b.want(lit, "1")
	b.want(`all('.dim').map(n => n.closest('section').id).filter((id, i, ids) => ids.indexOf(id) === i).sort()`, "clusters,compare,profiles,silhouette,tree,truth")
	b.click("#show-all")
	b.want(lit, "-1,0,1,2,3")

	b.press("#plot", kb.ArrowRight)
	pointed := b.eval(`markOf(map.cursor).cluster`)
	b.press("#plot", kb.Enter)
	b.want(lit, pointed)
	b.press("#plot", kb.Escape)
	b.want(`$('selection').hidden`, "true")

	b.press("#x", kb.ArrowDown)
	b.press("#y", kb.ArrowUp)
	b.want(`text('#plot .title')`, "c1|c0")
	b.click("#zoom-in")
	b.want(`map.drawn.length < 240`, "true")
	b.click("#zoom-out")
	b.want(`map.drawn.length`, "240")

	const places = `all('#plot .badge').map(n => n.getAttribute('transform'))`
	final := b.eval(places)
	b.press("#frame", kb.Home+kb.ArrowRight)
	b.want(`text('#frame-text').split(' · ')[0]`, "Iteration 1 of 5")
	b.want(`all('#plot .trail')[0].getAttribute('d').split('M').length - 1`, "4")
	if b.eval(places) == final {
		b.Error("the centers did not move")
	}
	b.press("#frame", kb.End+kb.ArrowLeft+kb.ArrowLeft)
	b.click("#play")
	_, err := chromedp.Run(b.ctx, chromedp.Poll[bool](`$('frame').value === '5' && $('play').textContent === 'Play'`))
	b.must(err)
	b.want(places, final)
}

func (b *tab) media() {
	const bright = `getComputedStyle(document.body).color.match(/\d+/)[0] > 128`
	dark := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: "dark"}}
	for _, media := range []emulation.SetEmulatedMediaParams{{Media: "screen", Features: dark}, {Media: "print", Features: dark}, {}} {
		_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, media)
		b.must(err)
		b.want(bright, strconv.FormatBool(media.Media == "screen"))
		b.want(`$('play').checkVisibility()`, strconv.FormatBool(media.Media != "print"))
	}
	for _, width := range []int64{1, 320} {
		b.do(chromedp.EmulateViewport(width, 600))
		b.settle()
	}
	b.want(`document.documentElement.scrollWidth <= 320 && map.view.width < 320`, "true")
}

func (b *tab) markup() {
	const evil = `</script><img src=x onerror=alert(1)><!--`
	in := everything()
	in.Title, in.Method, in.Distance, in.Command, in.Version, in.Objective, in.Choice = evil, evil, evil, evil, evil, evil, evil
	in.Columns[0], in.Figures[0].Name, in.Criteria[0].Name, in.Warnings[0], in.LeftOut[0] = evil, evil, evil, evil, view.Omission{What: evil, Why: evil}
	in.Truth.Column, in.Truth.Classes[0], in.ClusterNames = evil, evil, slices.Repeat([]string{evil}, 4)
	in.Name = func(int) string { return evil }
	b.visit("markup stays text", in, func() {
		b.hover(11)
		for _, selector := range []string{"#command", "#tip b", "#x option", "#cards h3", "#cross thead th + th", "#curves h3", "#warnings li"} {
			b.want(fmt.Sprintf(`all(%q)[0].textContent`, selector), evil)
		}
		b.want(`all('img, script').length`, "2")
		if bytes.Contains(written(b.T, in), []byte("<img")) {
			b.Error("the file holds the tag")
		}
	})
}

// shapes opens results of every shape, singles out a cluster, and steps through the map and the player.
func (b *tab) shapes() {
	const usual = "clusters compare map members player profiles silhouette"
	constant, huge, empty := played(blobs(6, 3, 2), 2), blobs(40, 3, 2), blobs(40, 2, 3)
	clear(constant.Rows.F64)
	huge.Centers, empty.Centers, empty.K = nil, nil, 4
	for i := range huge.Rows.F64 {
		huge.Rows.F64[i] *= math.Pow(1e100, float64(i%3-1))
	}
	for name, c := range map[string]struct {
		in       *view.View
		sections string
	}{
		"one row":        {blobs(1, 1, 1), "map members profiles"},
		"one cluster":    {played(blobs(30, 4, 1), 2), "map members profiles"},
		"one column":     {played(blobs(60, 1, 3), 2), usual},
		"784 columns":    {played(blobs(60, 784, 3), 2), usual},
		"1,000 clusters": {played(blobs(2000, 2, 1000), 2), usual},
		"constant":       {constant, usual},
		"huge and tiny":  {huge, "clusters compare map members profiles silhouette"},
		"empty cluster":  {empty, "clusters compare map members profiles silhouette"},
		"texts":          {texts(), "clusters map members profiles silhouette"},
		"labels alone":   {&view.View{K: 2, Labels: []int32{0, 1, -1}}, "clusters profiles"},
	} {
		b.visit(name, c.in, func() {
			b.want(sections, c.sections)
			b.want(`all('#plot .name').length > 0`, strconv.FormatBool(c.in.Name != nil))
			b.eval(`select(k - 1)`)
			b.want(`text('#cards .card:not(.dim) h3')`, fmt.Sprint("Cluster ", c.in.K-1))
			if strings.Contains(c.sections, "player") {
				b.press("#frame", kb.Home)
			}
			if strings.Contains(c.sections, "map") {
				b.press("#plot", kb.Escape+kb.ArrowRight)
				b.want(`$('tip').hidden`, "false")
			}
		})
	}
}
