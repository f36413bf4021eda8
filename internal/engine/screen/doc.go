// Package screen finds the nearest centers of rows exactly, at the speed of float32 and int8.
//
// The kernels work on rounded copies and give bounds with a proven margin. Where the bounds leave
// more than one center, the reference distance decides, with ties to the lowest.
//
// Bounds are distances, not squared, in the units of a Frame. They hold strictly, with a relative
// slack of at least 2^-21 to spare: that covers the rounding of the reference distance and a few
// float32 operations on the bounds themselves.
//
// # Margins
//
//   - Dot products in int16, a row in each lane, come before float32 for 3 to 16 columns on x86. The margin is
//     √d units for rounding the two points, and the distance between the rounded points is exact.
//   - Differences in float32, a row in each lane, serve up to 16 columns. The margin is relative, from the
//     number of terms, plus the rounding of the two points.
//   - Dot products in float32, a center in each lane, serve more columns. The margin is proportional to the
//     squared lengths, so rows are centered first.
//   - Dot products in int8, with a scale for each row, serve from 64 columns with VNNI or SDOT, and from 128 with
//     AVX2. The margin is what rounding lost, by Cauchy–Schwarz or, for tight clusters, by the triangle inequality.
//
// The derivations are in shape.go and in package simd's narrow.go.
package screen
