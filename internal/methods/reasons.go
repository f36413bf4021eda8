package methods

import (
	"maps"
	"slices"
)

// The keys of Method.Refuses that are no flags. "distance NAME" is one too.
const (
	openK       = "clusters" // a range for -k
	anyDistance = "distance" // the distances that have no key of their own
)

// reasons has, for a flag, why a method does not take it. Those for flags that it does take are not read.
type reasons = map[string]string

// because gives some flags one reason.
func because(reason string, flags ...string) reasons {
	all := reasons{}
	for _, flag := range flags {
		all[flag] = reason
	}
	return all
}

// refusing joins the reasons that hold for most methods with a method's own, of which the later count.
func refusing(own ...reasons) reasons {
	all := reasons{}
	for _, some := range slices.Concat(usualReasons, own) {
		maps.Copy(all, some)
	}
	return all
}

var usualReasons = []reasons{
	because("it has no score by which to compare numbers of clusters", openK),
	because("it is given k, so there is nothing to choose", "criterion"),
	because("its steps are built on squared Euclidean distances", anyDistance),
	because("it puts each row in one cluster, with no degrees", "memberships"),
	because("it has not been written to learn from a part of the rows", "sample"),
	because("it has not been written to stream rows from disk", "memory"),
	because("it has not been written to save its state as it goes", "checkpoint"),
	because("it has not been written to renumber its model by a column", "order-by"),
	because("that is a setting of Lloyd's iterations on all the rows, and it has a loop of its own", "algorithm", "empty", "prune"),
}

// placing is the constraints on where rows and centers go.
var placing = slices.DeleteFunc(slices.Clone(constraints), func(flag string) bool { return flag == "sample" })

// The reasons that several methods share.
var (
	splitsFreely = because("its splits and merges may move any row and any center", placing...)
	inBatches    = refusing(
		because("every center follows its batches, and any row goes to the nearest", "known", "hold", "fixed"),
		because("that weighs all the rows against each other, and it sees one batch at a time", "min-size", "max-size", "load", "min-load", "max-load", "trim", "balance"),
		because("it learns from a few rows at a time already", "sample"))
	aroundRows = refusing(
		because("its steps may move any center, and put every row with the nearest", placing...),
		because("it has one way to start, by the distances between rows", "init"),
		because("it stops when no step gains, and does not measure how far the centers move", "tol"),
		because("it chooses k by the silhouette, since the other criteria need means", "criterion"),
		because("it needs a distance between any two rows, and has no form of this one", anyDistance))
	byDegrees = refusing(
		because("every row belongs in part to every cluster, and pulls at every center", placing...))
	centerless = refusing(
		because("that acts on centers among the rows, and it has none", append([]string{"start", "tol"}, placing...)...),
		because("it has no search that moves centers", "effort"))
)
