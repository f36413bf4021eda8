// Package hmm clusters sequences of symbols, such as click paths, with a hidden Markov model for
// each cluster. It is model-based k-means, with Baum-Welch as the fit.
//
// One seed gives one result on one machine, for any number of threads.
//
// # The fit
//
// Probabilities are rescaled at each symbol, so they never underflow. The first start is k-means on the rates
// of the symbols and of their pairs, and the rest are random.
//
// Every count gets 0.01 added, so nothing is impossible. One fit of a model takes at most 30 steps, and ends
// when a step gains under 1e-4 a symbol. With few sequences, a model of many states can cover two kinds at once
// while another kind is halved.
package hmm
