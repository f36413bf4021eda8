// Package quota assigns rows to centers at the least cost that keeps each cluster within limits.
//
// It is a min-cost flow by successive shortest paths, on a graph of the clusters: the edge from a to b
// is the row of a that costs least to move to b. The dual solution is a price for each cluster. Under
// limits on size the flow is the answer. Under limits on load it splits a few rows, and is then rounded
// and repaired.
//
// Invariant: every row is in the cluster where its cost plus the price is least. A cluster dearer than
// the hub has the largest quota, and a cheaper one the smallest. Once every size equals its quota,
// the flow is therefore optimal. The prices carry over, so a later pass moves few rows.
//
// # Limits on size
//
// Where many rows must move, a flow on every 16th row first moves the prices in bulk. Float32 bounds then set
// aside the rows that are far from changing clusters, on all threads, and the rest move on one. The assignment
// is still the cheapest.
//
// # Limits on load
//
// Each iteration solves the flow in which a row may be split, which splits fewer than k. It pins the heavy ones
// among those, rounds the others, and repairs the limits by a tabu search that moves and swaps rows. It keeps
// the last labels unless the new ones cost less. --effort sets the restarts, as for fixed centers.
//
// Loads whose sum needs more than 15 digits are rounded first, each by less than 10⁻¹⁶ of that sum.
package quota
