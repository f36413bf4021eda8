package report

import (
	"context"
	"errors"
	"io"
)

// Write writes the page. It calls the functions of in from one goroutine, and changes nothing in it.
func Write(_ context.Context, _ io.Writer, _ *Input) error {
	return errors.New("report: the page is not built yet")
}
