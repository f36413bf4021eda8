// Package choose finds the number of clusters, and holds the methods that grow a clustering by
// splits: bisecting, LBG and ISODATA. One seed gives one result on any machine.
//
// # The default rule
//
// The first line that applies gives k:
//
//   - If the rows repeat and the range reaches the number of distinct ones, it is that number, under every
//     criterion. But see the grids below.
//   - If BIC is highest at 1, it is 1: the data shows no clusters.
//   - It is also 1 if the range starts there, one Gaussian of any shape has a higher BIC than every k, and the
//     longest axis passes the Jarque–Bera test at 5% (from 100 rows, up to 64 columns).
//   - It is BIC's if that has no silhouette, or agrees with the silhouette below the top of the range.
//   - It is BIC's if that agrees with Calinski–Harabasz and is plausible: in the lower four fifths of the
//     range, and with at least 90% of the best silhouette.
//   - It is BIC's if its last cluster lowers the inertia at least 3 times as much as each of the next two
//     would, or 10 times where both of those conditions fail.
//   - If Calinski–Harabasz and the silhouette agree below the top, it is theirs.
//   - It is BIC's if that is plausible and within 10% of Calinski–Harabasz's.
//   - Otherwise it is the silhouette's.
//
// A few columns of ratings, counts or flags put the rows on a grid, where every criterion rises until each
// point is a cluster. So "auto" and "stability" judge a sample in which each value is spread evenly over its
// step, and "scores" are those of that sample. This applies with more than 8 distinct rows, up to half the rows
// and up to 16 for each cluster at the top of the range.
//
// # The search
//
// Every criterion uses one path, which extends Pelleg and Moore's X-means (2000):
//
//  1. Grow. Run 2-means in every cluster that has changed. Make the best third of the splits, and the other
//     large ones that the local score favors, and iterate. Go on to a quarter past the top of the range:
//     stopping when no split helps ends too early.
//  2. Shrink. Make the cheapest merge by Ward's measure, iterate, and score, down to the bottom of the range.
//     On large data merge a sixteenth of the clusters at a time, and then walk again in shorter steps around
//     each criterion's best. "scores" then has gaps far from the best.
//  3. Finish. Fit the chosen k from the path's centers with the local search that --effort sets. On small data,
//     or with --init or --restarts, also fit it from scratch and keep the better.
//
// With more than 65,536 rows, and more than 512 + 4 × columns of them for each cluster at the top of the range,
// the path runs on a weighted sample and "scores" are estimates. The finish uses all the rows. --max-iter and
// --tol apply to the finish alone. One seed gives one result on any machine.
//
// The stability criterion takes the mean adjusted Rand index between fits on two halves, over 12 ways to halve
// a sample of 2,048 rows (more for over 64 clusters).
//
// # ISODATA
//
// The limits on weight and nearness hold at the end, except for outliers.
// A light cluster that lies so far out that it would
// outweigh the spread of the nearest other is set aside, and the k clusters are fitted without it. At the end
// it joins them if that leaves them in place. Otherwise the outliers stay clusters, and a warning says so. A
// split is made only where its halves keep them, up to twice k clusters, and for at most 20 rounds.
package choose
