// Package kmeans is fast, exact k-means clustering.
//
// Wrap the rows with [Rows] or [Dense], which copy nothing, and call [Fit]. The [Result] has a
// label for each row and a [Model] that labels new rows and can be saved as JSON.
//
// [Options] has other distances, such as the cosine, and constraints: known classes, fixed centers,
// size limits and trimming. [Sparse] wraps rows that are mostly zeros, and [Spool] takes more rows
// than memory holds.
//
// From one start, every algorithm, thread count and processor gives the same bits as plain Lloyd
// iterations in float64 with exact sums. One seed gives one result too.
//
// Bad input is an error, never a panic. Errors about one value are a [*ValueError], those about the
// length of a row a [*WidthError], and those about the arguments wrap [ErrOptions].
package kmeans
