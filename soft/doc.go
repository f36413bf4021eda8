// Package soft clusters so that a row can belong partly to several clusters: soft k-means, fuzzy
// c-means, k-harmonic means, and mixtures of Gaussians fitted by EM.
//
// A fit keeps a float64 copy of the rows where memory allows, and no table of rows × k unless
// [Model.Memberships] is called. The result is the same for any number of threads, and can differ
// in the last digits between processors.
//
// # Starting and stopping
//
// The start is the result of k-means under --init, --seed and --effort, or the centers of --start. Each
// Gaussian begins with the share and the covariance of the rows nearest to its center. --restarts N keeps the
// lowest objective of N starts; those after the first are quick unless --effort is given.
//
// Memberships never stop changing, so --tol defaults to 1e-10, and for "gaussian" to 1e-8. It multiplies the
// columns' mean variance, without what far clusters add to that. Changes in a Gaussian's Cholesky factor and
// share count as moves too. "harmonic" moves each center 2/p of the way to its weighted mean: the fixed points
// are the same, and whole steps can circle them forever.
//
// The default ridge is a millionth of the column's variance, or of the squared length that its values cover if
// that is less, so that a far cluster does not blur the near ones.
//
// # Choosing k
//
// [Choose] follows the extension that Pelleg and Moore propose at the end of their X-means paper:
//
//  1. Fit two Gaussians to the rows of each component, and split those where that lowers the BIC. If none does,
//     split the one that comes closest.
//  2. Refit the mixture, dropping components of fewer than 4 rows, or 2 × (columns + 1) for "full". Also fit as
//     many from a fresh k-means start, and keep the better.
//  3. After three rounds without a gain, go back to the best mixture. Merge pairs while that lowers the BIC.
//  4. A cluster with a sharp peak or heavy tails takes several Gaussians. So also merge pairs that have no
//     valley of density between their centers, where that costs under half a bit of log-likelihood for each of
//     their rows. Long clusters that cross cost more, and stay apart. To keep the lowest BIC, give its k.
//
// "scores" has each "k" tried with its lowest "bic", and "iterations" counts those on the winner after the
// search. Weights count as rows; if their mean is below 1 they are scaled up to it. A curved cluster, or a
// column with few distinct values, still takes several Gaussians. Of the 15 clusters in Fränti's sets it finds
// 15 in s1, and 16 in s3, where they overlap heavily.
//
// # Skipping small memberships
//
// Elkan's paper asks whether bounds can skip weights that are nearly zero. With --epsilon X, rows are grouped
// into tiles of 128 neighbors. Over a tile's bounding box, the least difference between two components' log
// densities has a closed form. Where it shows that a component holds at most X/k of every row, the tile skips
// it, so each row loses less than X in each iteration.
//
// This works for "soft", and for spherical and diagonal Gaussians. It pays where there are few columns or the
// clusters lie well apart; otherwise the tests are a small loss. Each test counts as two "distances". The
// labels are still exactly those of "predict", and --memberships skips nothing.
//
// # The model file
//
// The model file is of kind "soft". Its "params" are "method", "centers", and either "parameter" or
// "covariance", "shares" and "covariances": for each Gaussian one variance, one a column, or the lower triangle
// row by row, all in the scaled units.
package soft
