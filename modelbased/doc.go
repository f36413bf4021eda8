// Package modelbased is k-means in which a cluster is any model that can be fitted to items and can
// score one. Each item goes to the model that scores it highest, each model is fitted to its items,
// and so on until no item moves. Package hmm is one use of it.
//
// One seed gives one result on one machine, for any number of threads, if the [Family] does.
//
// # The fit
//
//   - Items are scored, and clusters are fitted, in parallel.
//   - By default 8 random starts compete, on a sample of 2,048 items (64 × k if that is more). The winner goes
//     on with all.
//   - A start has 2k clusters (at most 8 spare), and drops the model that is missed least until k are left.
//     That finds small groups beside large ones.
//   - With LogLikelihood, which "hmm" sets, starts compete on the score plus the logarithm of each item's
//     cluster's share.
//   - A run ends when no item moves, or when the total score no longer rises.
//   - An empty cluster takes the item with the lowest score. One that is empty at the end is dropped, with a
//     warning.
package modelbased
