package table

import "github.com/kmeans/kmeans/internal/table/source"

// Series is a column of Options.Frame.
type Series = source.Series
