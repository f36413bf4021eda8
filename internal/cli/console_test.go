package cli

import (
	"bytes"
	"strings"
	"testing"
	"time"
)

// signaling tells when something is first written to it.
type signaling struct {
	bytes.Buffer
	written chan struct{}
}

func (s *signaling) Write(p []byte) (int, error) {
	if s.Len() == 0 && len(p) > 0 {
		close(s.written)
	}
	return s.Buffer.Write(p)
}

func TestProgress(t *testing.T) {
	stderr := &signaling{written: make(chan struct{})}
	c := &console{stderr: stderr, terminal: true, began: time.Now().Add(time.Hour)}
	c.busy("a short run", 0, 0)
	c.idle()
	if stderr.Len() > 0 {
		t.Fatalf("a short run shows %q", stderr)
	}
	c.began = time.Now().Add(-time.Minute)
	c.busy("reading", 1, 4)
	<-stderr.written
	c.notice("done") // mpb erases its line only on a real terminal
	if text := stderr.String(); !strings.Contains(text, "reading, 25%") || !strings.HasSuffix(text, "\nkmeans: done\n") {
		t.Errorf("a long run shows %q", text)
	}
}
