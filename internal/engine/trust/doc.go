// Package trust says how far a clustering can be relied on:
//
//	report, err := trust.Assess(pool, prepared, labels, k)
//
// takes the rows as they were clustered, after scaling and encoding, with their weights, and a label
// below k or -1 for each. The report has each cluster's Stability and Silhouette, and the Structure of
// the whole: Clear, Weak or None.
//
// It reads the labels twice and then works on a sample, so its time hardly grows with the rows. It
// takes no seed: the same rows and labels give the same report on any machine.
//
// Either of two things counts as structure:
//
//   - Numbers thin out between neighboring centers, at this k or at 2, 5, 15, 45 or 120. One cloud does not,
//     however flat, skewed or slanted. The centers come from one half of the rows and the counts from the
//     other.
//   - Categories (0/1 columns) go with each other or with the numbers: the rows cluster more tightly than they
//     do after each category has been shuffled.
package trust
