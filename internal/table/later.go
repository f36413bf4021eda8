package table

import (
	"context"
	"errors"
	"io"
)

type parquetPart struct{ in *input }

func isJSON([]byte) bool                                          { return false }
func openJSON(context.Context, *text) (*source, error)            { return nil, errors.ErrUnsupported }
func openXLSX(context.Context, *input, *Options) (*source, error) { return nil, errors.ErrUnsupported }
func openParquet(context.Context, []parquetPart) (*source, error) { return nil, errors.ErrUnsupported }
func openParquetFolder(context.Context, string) (*source, error)  { return nil, errors.ErrUnsupported }

func (o *outTable) writeXLSX(io.Writer) error    { return errors.ErrUnsupported }
func (o *outTable) writeParquet(io.Writer) error { return errors.ErrUnsupported }
