package kmeans

import (
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/rows"
)

// ValueError names a value that is not finite or is beyond ±1e120, or a weight that is not between
// 0 and 1e40. With a Reason, it names one that the distance does not take, or cannot tell from another
// row's because they differ by less than 1e-153. Its members are:
//
//	What   string  // "row", "start", "fixed center" or "weight"
//	Row    int     // from 0
//	Column int     // from 0, or -1 for a weight or a whole row
//	Value  float64
//	Reason string
//	Cause() string // what is wrong, without the place
//	Error() string
type ValueError = rows.ValueError

// WidthError names a row that has another number of columns than it should. Its members are:
//
//	What      string // "row" or "start"
//	Row       int    // from 0
//	Got, Want int
//	Error() string
type WidthError = rows.WidthError

// Errors to test for with errors.Is.
var (
	ErrNoData     = core.ErrNoData     // there are no rows or no columns
	ErrTooFewRows = core.ErrTooFewRows // k is above the number of rows
	ErrOptions    = core.ErrOptions    // k or an option is out of range, or two options conflict
)
