// Package minibatch is k-means that learns from a few rows at a time, after Sculley (2010). Each
// center is the running mean of the rows that were nearest to it when they came.
//
// [Fit] draws its batches from rows in memory or from [kmeans.Spool], and lets the early ones fade. It ends long before Lloyd's
// algorithm would, at an inertia that is a little higher. An [Online] model is given its batches, and
// keeps none of them.
//
// One seed gives one result, for any number of threads. Without HalfLife or whitening it is the
// same on any machine.
//
// # The steps
//
// A step draws a batch by weight. Before step t the centers keep t/(t + 3) of their weight, so the early
// batches, which met poor centers, fade. A center that is reassigned goes to a row of the batch, drawn by
// squared distance. A cluster that gets no row stays, with a warning.
package minibatch
