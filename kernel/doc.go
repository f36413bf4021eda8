// Package kernel is kernel k-means: k-means in the feature space of a kernel, where clusters can be
// rings, shells and other shapes that are not convex.
//
// Small data is clustered exactly. Large data becomes Nyström features, which [kmeans.Fit] clusters.
// One seed gives one result on one machine, for any number of threads.
//
// # The objective
//
// "inertia" is the textbook one: the sum of squared distances to the means in feature space. With a narrow
// kernel it gives the thin edge of a dense cluster to a sparser cluster, however far away that is.
//
// "cut" is the weighted kernel k-means that minimizes the normalized cut. A row weighs its degree, the sum of
// its kernel values, and its features are divided by that. The objective is the sum over the clusters of the
// share of their kernel values that lead outside, so 0 is a perfect separation. It needs a kernel with no
// negative values. With a Gaussian, a new row far from all others goes to the cluster nearest to it.
//
// # The spectral start
//
// Up to 4,096 rows are each joined to their ten nearest neighbors in feature space, with weights that adapt to
// the local density, and by their shortest spanning tree. k-means on the graph's k leading eigenvectors gives
// the first labels. Above 128 clusters the vectors are only approximate, and there are at most 256. The start
// does not depend on the Gaussian's width.
//
// On a thinly sampled spiral, ten neighbors reach into the next cluster. So where the graph of fewer neighbors,
// down to two, falls into just k large pieces, the "cut" objective fits again with that many for the start, and
// half as many for the default width. It keeps that fit if its cut is under a quarter of the first. The fit
// then takes twice as long.
//
// The Gaussian's default width is the mean distance to the tenth neighbor, among the distinct rows or the
// landmarks. No distance counts for more than three times the 90th percentile.
//
// # Landmarks
//
// Above 4,096 rows, k-means++ draws 512 landmarks, or 4k if that is more. The fit is to the features of a
// sample of 2²⁴ / landmarks rows, or 4 a landmark if that is more, and takes 128 MiB up to 2,048 landmarks. All
// rows are then labeled. Labeling a row takes a kernel value for each landmark, or after an exact fit for each
// distinct row.
//
// # Your own kernel
//
// The function must be symmetric, positive semidefinite and safe for concurrent use. A file cannot hold it, so
// the loader takes it again, and the command cannot apply such a model.
package kernel
