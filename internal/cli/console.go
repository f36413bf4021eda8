package cli

import (
	"fmt"
	"io"
	"os"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"

	"github.com/kmeans/kmeans/internal/words"
)

const (
	// progressDelay keeps the progress line out of short runs.
	progressDelay = 700 * time.Millisecond

	// DefaultWidth is the summary's width in a file or a pipe.
	DefaultWidth = 100
	leastWidth   = 50 // on a terminal
)

// console is the two output streams. Messages and the progress line take turns on standard error.
type console struct {
	stdout, stderr io.Writer
	width          int
	quiet          bool
	terminal       bool // standard error is one
	color          bool // standard output may have colors
	began          time.Time

	now  atomic.Pointer[activity]
	mu   sync.Mutex
	hide func() // removes the progress line; nil when none is shown or due
}

// activity is what the progress line says. Without a total it has a spinner in place of a share.
type activity struct {
	text        string
	done, total int64
}

func newConsole(stdout, stderr io.Writer) *console {
	c := &console{stdout: stdout, stderr: stderr, width: DefaultWidth, began: time.Now()}
	c.terminal = term.IsTerminal(descriptor(stderr)) && os.Getenv("TERM") != "dumb"
	if width, _, err := term.GetSize(descriptor(stdout)); err == nil && width > 0 {
		c.width = max(leastWidth, width)
		// Of the terminals of Windows, only the one that sets WT_SESSION obeys escape codes unasked.
		c.color = os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb" && (runtime.GOOS != "windows" || os.Getenv("WT_SESSION") != "")
	}
	return c
}

// descriptor returns that of a file, and -1 for any other writer.
func descriptor(w io.Writer) int {
	if f, ok := w.(*os.File); ok {
		return int(f.Fd())
	}
	return -1
}

// Say prints a line on standard error, also under --quiet.
func (c *console) Say(message string) {
	c.idle()
	fmt.Fprintln(c.stderr, "kmeans:", words.Printable(message))
}

func (c *console) notice(messages ...string) {
	for _, m := range messages {
		if !c.quiet {
			c.Say(m)
		}
	}
}

// Warn prints warnings, unless the run is quiet.
func (c *console) Warn(messages ...string) {
	for _, m := range messages {
		c.notice("warning: " + m)
	}
}

// print writes the result.
func (c *console) print(text []byte) error {
	c.idle()
	_, err := c.stdout.Write(text)
	return err
}

// showsProgress reports whether a call to busy can have any effect.
func (c *console) showsProgress() bool { return c.terminal && !c.quiet }

// busy says what is going on, until the next call or the next output.
func (c *console) busy(text string, done, total int64) {
	if !c.showsProgress() {
		return
	}
	c.now.Store(&activity{text, done, total})
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.hide != nil {
		return
	}
	stop, stopped := make(chan struct{}), make(chan struct{})
	c.hide = func() { close(stop); <-stopped }
	go func() {
		defer close(stopped)
		select {
		case <-stop:
		case <-time.After(time.Until(c.began.Add(progressDelay))):
			c.showProgress(stop)
		}
	}()
}

// idle removes the progress line.
func (c *console) idle() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.hide != nil {
		c.hide()
		c.hide = nil
	}
}

func (c *console) showProgress(stop <-chan struct{}) {
	p := mpb.New(mpb.WithOutput(c.stderr), mpb.WithAutoRefresh(), mpb.WithRefreshRate(100*time.Millisecond))
	bar := p.New(0, mpb.SpinnerStyle().PositionLeft(), mpb.BarWidth(1), mpb.AppendDecorators(decor.Any(func(decor.Statistics) string {
		now := c.now.Load()
		text := fmt.Sprintf("%v  %s", time.Since(c.began).Round(time.Second), now.text)
		if now.total > 0 {
			text += fmt.Sprintf(", %d%%", 100*now.done/now.total)
		}
		return text
	})))
	<-stop
	bar.Abort(true)
	p.Wait()
}
