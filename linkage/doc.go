// Package linkage finds clusters of any shape that gaps set apart: k-means cuts the rows into many
// small pieces, and single link joins the pieces. The model keeps the whole tree, so it can be cut
// into another number of clusters without a new fit.
//
// One seed gives one result, for any number of threads.
//
// # Gaps
//
//   - The gap between two pieces is the least distance between their rows, after scaling. A piece shows at most
//     16,384 / pieces of its rows, or 16 if that is more, so on large data a gap may be overstated.
//   - For a branch with less than an eighth of a mean piece's weight, the gap counts in proportion to its
//     weight, so that one row in the noise does not take a cluster. With the default pieces and no weights,
//     that cannot happen up to 1,024 rows.
//   - Clusters that touch, or that a trail of rows connects, are joined.
//   - The k-means is one start with a tolerance of 1e-4. --max-iter, "iterations" and "stop" refer to it.
package linkage
