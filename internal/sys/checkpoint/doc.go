// Package checkpoint keeps the state of a fit in a file.
//
// The state is a tree that follows the calls. Each loop saves its variables in a node of its own,
// and gives what it calls a node below. A fit that starts again takes the same calls, and each
// loop goes on from what its node holds.
//
// # Saving
//
// The state is saved at each iteration of a start and of the final descent, each move of the search, each mini-batch, and each
// step on the way to a k. Making a start and the search's closing moves of single rows are done again if they
// were cut short, and so is the last iteration of each loop that was under way.
//
// The file is written about once a second, less often where a write takes over 50 ms, and at once on Ctrl-C or
// SIGTERM. A new file is synced and then renamed over the old one. A write that fails ends the run with an
// error, and leaves the old one.
//
// # Format
//
//   - "kmeans checkpoint" and a line feed, 18 bytes
//   - The version, 1, as 4 bytes in little-endian order
//   - The body, in encoding/gob
//   - The SHA-256 of all the bytes before it, 32 bytes
//
// The body has Identity and Entries. Identity has Rows, Columns, a digest of the values and weights (Data), and
// the options that were set, as text by name (Options). Each entry has the Path of a loop, such as "restarts",
// "start 3", and that loop's variables as a gob of their own (Value): counters, the state of its ChaCha8
// stream, and the centers from which its last iteration began. Labels, sums and bounds follow from those
// centers, so the size does not depend on the number of rows. It is 8 × k × columns bytes for each set of
// centers: a few for a fit, about 30 for --effort thorough, and one for each k tried while choosing k.
package checkpoint
