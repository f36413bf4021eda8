// Package medoids clusters by other distances than the squared Euclidean one. It minimizes the
// weighted sum of the distances from the items to their centers.
//
//   - [Fit] is k-medoids on rows of numbers: each center is one of the rows.
//   - [FitMedians] is k-medians: Manhattan distance, and each center is its cluster's median.
//   - [FitItems] takes any items and any distance, and a rule for the centers if medoids will not do.
//
// Medoids are found by FasterPAM's swaps, and other centers by Lloyd's alternation with Elkan's
// bounds. Neither the bounds nor the number of threads ever changes a result.
//
// # Your own distance
//
// A distance must be symmetric, from 0 to 1e250, and safe for concurrent calls unless Threads is 1. A value out
// of range is an error that names the two items. Set Triangle only if the triangle inequality holds to a
// relative 1e-5: a false promise gives wrong labels. For a distance that obeys it only after a rising function,
// such as the root of a squared distance, give that function as Chord. With ItemOptions.Center the centers are
// what that rule makes of each cluster. A rule that does not lower the distances may cycle until MaxIter.
//
// # Medoids
//
// From a start drawn as in k-means++, FasterPAM (Schubert and Rousseeuw) takes each row in turn and swaps it
// for a medoid if that lowers the objective, until no swap does. Workers screen the candidates with lower
// bounds on the distances: from float32 vector kernels for Euclidean, Manhattan and cosine, and from the
// triangle inequality for a function. True distances decide every swap. Where it pays, up to 512 MiB of these
// bounds are kept.
//
// A pass takes rows² distances, so larger tables are sampled. Every swap is tried up to:
//
//   - 2,000 rows at quick effort, which samples as many beyond that;
//   - 32,000 at normal effort, for the Euclidean, Manhattan or cosine distance in up to 48 columns;
//   - 11,500 for those in more columns, or for texts of up to 256 bytes;
//   - 16,000 for any other distance.
//
// Normal effort samples 8,000 rows beyond that, and thorough effort never samples.
//
// A sample is drawn by weight and has at least 8 rows a cluster, so a k in the tens of thousands is slow. Its
// medoids are then improved against all the rows, in rounds that try the rows nearest to the medoids and some
// that are served worst. A round that gains under 0.1% ends the run, with "stop" set to "tolerance". Memory
// then grows only with the rows.
//
// # Medians and other rules
//
// Assignment and update alternate until no label changes. Elkan's bounds skip distances: one for each row and
// center where those fit in 512 MiB, and the distances between the centers up to k = 4,096. Only clusters that
// changed get a new center. An empty cluster takes the row farthest from its center. Between two middle values
// a median lies halfway.
package medoids
