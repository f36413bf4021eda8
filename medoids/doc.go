// Package medoids clusters by other distances than the squared Euclidean one. It minimizes the
// weighted sum of the distances from the items to their centers.
//
//   - [Fit] is k-medoids on rows of numbers: each center is one of the rows.
//   - [FitMedians] is k-medians: Manhattan distance, and each center is its cluster's median.
//   - [FitItems] takes any items and any distance, and a rule for the centers if medoids will not do.
//
// Medoids are found by FasterPAM's swaps, and other centers by Lloyd's alternation with Elkan's
// bounds. Neither the bounds nor the number of threads ever changes a result.
package medoids
