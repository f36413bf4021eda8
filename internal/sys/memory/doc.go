// Package memory says how much memory there is, allocates large buffers cheaply, and under a cap
// keeps them in files.
//
// # Under a cap
//
// The loop is the one that runs in memory. Each array that grows with the rows is a mapped file. After each
// task, and every few rows in a loop that is serial or jumps about, a thread asks the system how many of those
// pages are resident, and unmaps them all once they pass a limit. The limit leaves room for what every thread
// can touch before it next asks, so the cap does not depend on timing. The program takes 16 MB of the cap, and
// the heap and these pages each get half of the rest.
//
// The system reads ahead while the arithmetic runs. A row whose bounds hold is not touched, so a stretch of
// such rows is not read. Equal rows are not folded into weights, so data with many of them loses more time.
package memory
