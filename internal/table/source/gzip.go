package source

import (
	"bufio"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
)

// paddedGzip reads the members of a gzip file, and passes over the zeros with which tapes, tar and some
// servers fill a block after one.
type paddedGzip struct {
	packed *bufio.Reader
	member gzip.Reader
}

func newPaddedGzip(r io.Reader) (io.Reader, error) {
	g := &paddedGzip{packed: bufio.NewReader(r)}
	return g, g.nextMember()
}

// nextMember returns io.EOF where only zeros are left.
func (g *paddedGzip) nextMember() error {
	for {
		c, err := g.packed.ReadByte()
		if err != nil {
			return err
		}
		if c != 0 {
			break
		}
	}
	_ = g.packed.UnreadByte() // it cannot fail after ReadByte
	err := g.member.Reset(g.packed)
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	g.member.Multistream(false)
	return err
}

func (g *paddedGzip) Read(p []byte) (int, error) {
	for {
		n, err := g.member.Read(p)
		switch {
		case !errors.Is(err, io.EOF):
			return n, err
		case n > 0:
			return n, nil // the member says so again
		}
		if err := g.nextMember(); err != nil {
			return 0, err
		}
	}
}
