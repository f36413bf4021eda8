package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/kmeans/kmeans/internal/methods/view"
)

// uses goes through what a reader does with a page.
func (b *tab) uses() {
	b.visit("rings", interleaved(), b.rings)
	b.visit("paused", everything(), b.paused)
	b.visit("steps", searched(), b.steps)
	b.visit("back", everything(), b.back)
	b.visit("keyboard", played(blobs(400, 14, 20), 2), b.keyboard)
	b.visit("narrow and printed", wordy(), b.readable)
	b.visit("figures", dated(), b.figures)
	b.visit("members", everything(), b.members)
	b.visit("ellipses on columns", mixture(2), b.ellipses)
	b.visit("ellipses on components", mixture(3), b.ellipses)
	b.visit("segments", explained(), b.segments)
	b.visit("narrow segments", explained(), b.readable)
	b.visit("kilometers", places(), b.kilometers)
}

// clickAt clicks the middle of the element that an expression gives.
func (b *tab) clickAt(element string) {
	b.Helper()
	var x, y float64
	_, err := fmt.Sscan(b.eval(`(box => (box.x + box.width / 2) + ' ' + (box.y + box.height / 2))(`+element+`.getBoundingClientRect())`), &x, &y)
	b.must(err)
	b.do(chromedp.MouseClickXY(x, y))
}

// interleaved has centers that lie among the rows of other clusters, or far from any row, or on each other.
func interleaved() *view.View {
	in := blobs(200, 2, 4)
	in.Centers = [][]float64{in.Centers[1], in.Centers[0], {150, 150}, {150, 150}}
	return in
}

func (b *tab) rings() {
	for c := range 4 {
		b.clickAt(fmt.Sprintf(`all('#plot .badge circle')[%d]`, c))
		b.want(`text('#selection .pick, #tip .pick')`, fmt.Sprintf("Cluster %d|Cluster %[1]d", c))
	}
}

func (b *tab) paused() {
	b.press("#frame", kb.Home)
	var number, cluster int
	_, err := fmt.Sscan(b.eval(`(m => points[m.i].number + ' ' + m.cluster)(map.drawn.find(m => m.cluster !== points[m.i].cluster))`), &number, &cluster)
	b.must(err)
	b.do(chromedp.MouseClickXY(b.hover(number)))
	b.want(`text('#selection .pick, #tip .pick')`, fmt.Sprintf("Cluster %d|Cluster %[1]d", cluster))
}

// searched has one iteration, and then two gains.
func searched() *view.View {
	in := played(blobs(60, 2, 3), 3)
	in.Iterations = 1
	return in
}

func (b *tab) steps() {
	b.want(`text('#figures div:last-child > *')`, "iteration|1")
	key := kb.Home
	for _, want := range []string{"Start", "Iteration 1 of 1", "Search 1 of 2", "Search 2 of 2"} {
		b.press("#frame", key)
		b.want(`text('#frame-text').split(' · ')[0]`, want)
		key = kb.ArrowRight
	}
}

func (b *tab) back() {
	b.press("#x", kb.ArrowDown)
	b.press("#frame", kb.Home)
	b.click("#trails")
	b.press("#frame", kb.ArrowRight)
	b.want(`$('trails').checked`, "false")

	// A page with this listener is loaded anew, and the browser then restores what it can of the controls.
	b.eval(`addEventListener('unload', () => {})`)
	b.do(chromedp.Navigate("about:blank"), chromedp.NavigateBack())
	b.settle()
	b.want(`[$('x').value, $('y').value, $('frame').value, $('trails').checked]`, "0,1,5,false")
	b.want(`[map.x, map.y, map.frame ?? 'result']`, "0,1,result")
}

func (b *tab) keyboard() {
	const focused = `document.activeElement.id || document.activeElement.textContent`
	b.press("#x", strings.Repeat(kb.ArrowDown, 3))
	b.want(`[map.x, map.y, $('y').value]`, "1,pc2,pc2")

	b.press("#plot", kb.ArrowRight)
	row := b.eval(`text('#tip b')`)
	for _, key := range []string{kb.Enter, "+", "+", "-", kb.Enter} {
		b.do(chromedp.KeyEvent(key))
		b.want(`[text('#tip:not([hidden]) b'), $('cursor').getAttribute('visibility')]`, row+",visible")
	}
	b.press("#zoom-out", kb.Enter)
	b.want(`[map.zoom, `+focused+`]`, "1,zoom-out")
	b.press("#heat [data-pick='3']", kb.Enter)
	b.press("#show-all", kb.Enter)
	b.want(focused, "Cluster 3")
	b.press("#heat .more", kb.Enter)
	b.want(focused, "Cluster 12")
	b.press("#cards .link", kb.Enter)
	b.want(focused, "Show fewer")
}

// wordy has long names wherever a name can be.
func wordy() *view.View {
	in := played(blobs(120, 12, 6), 2)
	for j := range in.Columns {
		in.Columns[j] = fmt.Sprint("AVERAGE_MONTHLY_SPENDING_", j)
	}
	for i := range in.Rows.F64 {
		in.Rows.F64[i] *= 1234.5
	}
	in.Centers, in.Frames, in.ClusterNames = nil, nil, slices.Repeat([]string{"Month-to-month customers with fiber, new"}, 6)
	in.Name = func(i int) string { return fmt.Sprint("Wolfgang Maximilian Weatherwax ", i) }
	return in
}

func (b *tab) readable() {
	// The texts that are cut off by their own box or that leave their section, outside a table that scrolls.
	const cut = `all('main :is(.clip, .pick span, .note, td, svg text)').filter(n => n.checkVisibility()).filter(n => {
		const box = n.getBoundingClientRect(), room = n.closest('.card, section').getBoundingClientRect();
		const scrolls = n.closest('#heat .scroll') && !printing.matches;
		return n.scrollWidth > n.clientWidth + 1 && getComputedStyle(n).overflowX === 'hidden' || !scrolls && (box.left < room.left || box.right > room.right);
	}).map(n => n.textContent).slice(0, 5)`
	b.eval(`document.body.style.fontFamily = 'DejaVu Sans Mono, monospace'`)
	b.do(chromedp.EmulateViewport(360, 700))
	b.settle()
	b.want(cut, "")
	b.want(`document.documentElement.scrollWidth`, "360")

	b.eval(`select(0)`)
	b.do(chromedp.EmulateViewport(690, 900))
	for _, media := range []string{"print", ""} {
		_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Media: media})
		b.must(err)
		// The page hears of a new medium some frames later. If it never does, the checks below fail.
		const mostFrames = 120
		for frame := 0; frame < mostFrames && !strings.HasSuffix(b.eval(`drawnFor`), fmt.Sprint(media == "print")); frame++ {
			b.settle()
		}
		if media == "" {
			b.want(`all('.dim').length > 0`, "true")
			break
		}
		b.want(cut, "")
		b.want(`all('.dim').length`, "0")
		b.want(`(ink => map.drawn.every(m => ink.data[4 * (Math.floor(2 * m.py) * ink.width + Math.floor(2 * m.px)) + 3] === 255))(
			(c => c.getContext('2d').getImageData(0, 0, c.width, c.height))(all('#plot canvas')[0]))`, "true")
		// No word of a heading is broken over two lines.
		b.want(`all('#heat thead .clip').flatMap(n => [...n.childNodes]).every(word => {
			const span = new Range();
			span.selectNodeContents(word);
			return span.getClientRects().length <= 1;
		})`, "true")
	}
}

// dated has years in its first column, and seven clusters of one size, whose shares all round up.
func dated() *view.View {
	in := blobs(70, 2, 7)
	in.Centers, in.Truth = nil, &view.Truth{Column: "kind", Classes: []string{"even", "odd"}}
	for i := range in.Labels {
		in.Rows.F64[2*i], in.Rows.F64[2*i+1] = float64(2007+i%7), float64(4000+100*i)
		in.Truth.Labels = append(in.Truth.Labels, int32(i%2))
	}
	in.Tree, in.TreeHeight = []view.Merge{{Left: 0, Right: 1, Height: 1}}, "The height is the inertia."
	return in
}

func (b *tab) figures() {
	b.want(`all('#legend .count').reduce((sum, n) => sum + parseFloat(n.textContent.split('·')[1]), 0).toFixed(3)`, "100.000")
	b.hover(4)
	b.want(`text('#tip th, #tip td')`, "kind|odd|c0|2010|c1|4,300")
	b.want(`/2,0[01]\d|20[01]\d\.5/.test(document.querySelector('main').textContent)`, "false")
	b.want(`text('#tree .note')`, "The height is the inertia.")
}

func (b *tab) members() {
	b.want(`[text('#members-count'), all('.member').length]`, "240 rows,50")
	b.press("#search", "ITEM 23")
	b.want(`text('.member b').split('|').slice(0, 2)`, "item 23,item 230")
	b.click(`#legend [data-pick="3"]`)
	b.want(`text('.member b, #members-count')`, "4 rows in Cluster 3|item 23|item 231|item 235|item 239")
	b.click("#show-all")
	for range 4 {
		b.click("#zoom-in")
	}
	b.press("#search", kb.Enter)
	b.want(`text('#member text, .member[aria-pressed=true] b')`, "item 23|item 23")
	b.want(`map.view.x.invert(+all('#member circle')[0].getAttribute('cx')).toFixed(2)`, fmt.Sprintf("%.2f", everything().Rows.F64[2*23]))
}

// mixture claims the covariance that blobs draws from, with the first column stretched, and fixed memberships.
func mixture(d int) *view.View {
	in := blobs(3000, d, 2)
	for i, c := range in.Labels {
		row, center := in.Rows.F64[i*d:][:d], in.Centers[c]
		row[0] += 2 * (row[1] - center[1])
	}
	covariance := [][]float64{{80, 32, 0}, {32, 16, 0}, {0, 0, 16}}[:d]
	for j := range covariance {
		covariance[j] = covariance[j][:d]
	}
	in.Covariances = func() [][][]float64 { return [][][]float64{covariance, covariance} }
	in.Memberships = func(list []int) ([][]float64, error) { return slices.Repeat([][]float64{{0.25, 0.75}}, len(list)), nil }
	in.Prepare = func(dst, row []float64) []float64 { return append(append(dst, row[0]/3), row[1:]...) }
	return in
}

func (b *tab) ellipses() {
	const inside = `map.drawn.filter(m => all('#plot .ellipse')[m.cluster].isPointInFill(new DOMPoint(m.px, m.py))).length / map.drawn.length`
	for range 2 {
		var share float64
		_, err := fmt.Sscan(b.eval(inside), &share)
		b.must(err)
		if math.Abs(share-0.95) > 0.015 {
			b.Errorf("the ellipses hold %v of the rows, want 0.95", share)
		}
		b.eval(`setAxes(map.y, 0), drawMap()`)
	}
	b.eval(`point(0)`)
	b.want(`text('#tip .facts th, #tip .facts td')`, "In Cluster 1|75%|In Cluster 0|25%")
}

// places has two rows a cluster around 60° N, where a degree of longitude is 55.6 km.
func places() *view.View {
	in := blobs(4, 2, 2)
	in.Centers, in.Rows.F64, in.Kilometers = nil, []float64{0, 59, 10, 59, 0, 61, 10, 61}, []float64{10, 100, 30, 300}
	return in
}

func (b *tab) kilometers() {
	b.want(`text('#cards .reach').split('|')[1]`, "200 km from the center on average, and 300 km at most")
	b.eval(`point(points.findIndex(p => p.number === 3))`)
	b.want(`text('#tip .facts td')`, "30 km")
	b.want(`text('#scale-bar text')`, "100 km at 60° N")
	b.want(`(all('#scale-bar path')[0].getBBox().width / (map.view.x(1) - map.view.x(0)) * 55.6).toFixed(0)`, "100")
	b.want(`((map.view.y(0) - map.view.y(1)) / (map.view.x(1) - map.view.x(0))).toFixed(2)`, "2.00")
}
