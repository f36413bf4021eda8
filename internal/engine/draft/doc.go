// Package draft finds good centers soon, for many clusters of wide rows.
//
// It works on rows and centers in int8, and never compares a row with all the centers. The centers
// start in groups. Then, round after round, each row makes a short list of the best centers of its
// nearest groups, single rows move by Hartigan's rule among those, and the least useful centers go
// where they are needed.
//
// Invariant: the centers depend on the rows and the random stream alone. Dot products are integers,
// every rounding is the same on all processors, and no sum depends on the threads.
//
// # Steps
//
//  1. It takes at most 128 rows for each center, and rounds them to int8.
//  2. It makes k/32 groups, and shares the centers among them by their squared error.
//  3. Each row lists the 8 best centers of its nearest groups.
//  4. Single rows move among their listed centers by Hartigan's rule. Early sweeps also allow moves that cost a
//     little.
//  5. The centers that are missed least move to the clusters that gain most from a split, and it repeats from
//     3.
//
// Draft effort makes one or two rounds. From 256 clusters on, quick effort starts from two rounds and normal
// effort from seven or ten.
//
// To balance the clusters, centers are shared by weight, the lightest clusters' centers move to the heaviest,
// and a heavy cluster seems farther during training.
package draft
