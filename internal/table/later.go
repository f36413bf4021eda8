package table

import (
	"context"
	"errors"
)

type addition struct{}
type parquetPart struct{ in *input }

func isJSON([]byte) bool                                          { return false }
func openJSON(context.Context, *text) (*source, error)            { return nil, errors.ErrUnsupported }
func openXLSX(context.Context, *input, *Options) (*source, error) { return nil, errors.ErrUnsupported }
func openParquet(context.Context, []parquetPart) (*source, error) { return nil, errors.ErrUnsupported }
func openParquetFolder(context.Context, string) (*source, error)  { return nil, errors.ErrUnsupported }
