package kmeans

import "github.com/kmeans/kmeans/internal/choose"

// Criterion is a way to compare clusterings with different numbers of clusters. Higher is better.
type Criterion = choose.Criterion

// The criteria. With one of the first three that have a name, Choose is X-means.
const (
	CriterionAuto       = choose.Auto       // a vote of BIC, CH and the silhouette
	CriterionBIC        = choose.BIC        // the Bayesian information criterion of equal Gaussian spheres
	CriterionAIC        = choose.AIC        // Akaike's, which charges less for a cluster
	CriterionMDL        = choose.MDL        // description length, with each center at its cluster's precision
	CriterionCH         = choose.CH         // Caliński and Harabasz's ratio of variances
	CriterionSilhouette = choose.Silhouette // Rousseeuw's mean silhouette, of a sample on large data
	CriterionCCC        = choose.CCC        // SAS's cubic clustering criterion
)

// Score is how the best clustering that Choose saw with K clusters did. A value that has no
// meaning at this K, or was not computed, is NaN. One that an inertia of 0 makes perfect is +Inf.
type Score struct {
	K                                  int
	Inertia                            float64
	BIC, AIC, MDL, CH, Silhouette, CCC float64
}

// Node is a group of rows in the tree of a bisection.
type Node struct {
	Children [2]int  // their places in the tree, or 0 for a leaf
	Cluster  int     // of a leaf, or else -1
	Size     int     // the rows
	Weight   float64 // their weight
	Inertia  float64 // around their own mean, after scaling
}
