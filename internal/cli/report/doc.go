// Package report writes a clustering as one HTML page that opens with no network.
//
// It knows no method: a view describes the result, and the page leaves out what is absent.
//
// # Parts
//
//   - Top: What was clustered, what was left out and why, the warnings, how clear the clusters are, and why k
//     was chosen.
//   - Segments: With --explain: a card for each of up to 24 clusters, with its name, size, traits, rule and
//     trust.
//   - Map: The rows and centers on any two columns, or on the first two principal components of the scaled
//     rows. With one or two columns it draws the borders between clusters. Items without columns, such as
//     texts, are placed by their distances to 24 others.
//   - Steps: A player that moves the centers and draws their trails, with the inertia beside it: the start, the
//     result's iterations, and then each gain of the search. Of several starts it shows the winner's first and
//     last step. On large data the search comes first, on a sample, and the start is what it found.
//   - Members: The page's rows, to search by name, class or row number. Picking one marks it on the map.
//   - Centers: Each center against the overall mean, in the input's units.
//   - Silhouette: Each row's silhouette, or above 100 clusters each cluster's mean. Every row counts once,
//     whatever its weight.
//   - Classes: The cross-table, with --truth. Above 30 classes, the smallest share a column.
//   - Choice of k, tree: The criteria's curves when k was chosen, and the tree of a method that has one.
//   - Profiles: Each cluster's size, center and spread, and its most and least typical rows. Rows that are
//     square pictures, as in MNIST, are drawn.
//   - Foot: The command and the version that reproduce it.
//
// A row's tooltip has its values, its known class, and with a soft method its three largest memberships.
// "gaussian" draws the ellipse that holds 95% of each cluster. With --distance geo the map has a scale, and the
// rows and clusters have their kilometers to the center. Shares are rounded so that they add up to 100%.
//
// # Large data
//
// A quarter of each sample is shared equally among the clusters, so that small ones show. The limits are:
//
//   - Map: About 20,000 rows besides the typical ones; fewer above 200 columns, or where names are long. When
//     their values do not all fit, some rows show only on the components.
//   - Silhouette: Exact up to 5,000 rows of 2 columns, or 1,200 of 784.
//   - Means and typical rows: 480,000 rows of 2 columns, or 15,000 of 784.
//   - Spreads: 1 million values.
//   - Columns: 20,000 ÷ k, those in which the centers differ most.
//   - Player: 60 steps, most of them early. The inertia is that of all rows; above 2 million values, mostly of
//     steps 1, 2, 4 and so on.
//   - Members: The rows of the map.
//   - Borders: 4,096 clusters.
//
// # Changing the page
//
// The template, the styles and the scripts are plain files in "internal/cli/report/assets/", embedded in the
// binary with no build step. A method describes its result in "view.View". Users' text only ever becomes text
// nodes, and the page's content security policy allows no request and no other script.
//
// go test ./internal/cli/report drives the page in headless Chromium, which it finds on the "PATH". Without one
// it skips that test, unless "CI" is set.
package report
