// Package search looks for a clustering of low inertia: restarts, pruning and local search.
//
// Its budgets count rows and iterations, and its decisions rest on reference distances, so one
// seed gives one result on any machine.
//
// The local search splits the clusters with the largest errors, iterates, merges as many pairs as cheaply as it
// can, never one cluster twice, and iterates again. It keeps the best that it has seen. This is Elkan's "large
// k, then merge" and Fritzke's breathing k-means, with Ward's merges in place of removals. Exponion, Yinyang
// and Elkan's algorithm keep their bounds across these moves.
//
// Single-row moves (Hartigan) count the shift of both centers, so they gain where Lloyd's algorithm is stuck,
// most of all with many columns or small clusters.
//
// Recombining starts from the centers of two solutions and merges them down to k.
//
// Large data, above twice the larger of 32,768 rows and 256 a center, is searched on a weighted sample of about
// that size, or twice it when thorough. Rows far from a rough clustering and rows of light clusters are
// favored, so rare clusters stay in it. The last descent uses all the rows, and "iterations" counts that one.
// On smaller data "iterations" is that of the first descent.
package search
