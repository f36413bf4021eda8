// Package simd holds the vector kernels, a plain Go twin of each, and the choice between them.
//
// Dist, Fold and Manhattan give the same bits in every set. The results of the others may differ in
// the last bits, within the error margins that their callers allow for.
//
// A kernel is a field of Set and its twin in portable. A generator in _asm that writes a function named
// after that field replaces the twin for its instruction set.
package simd

//go:generate go run -C _asm . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg simd
//go:generate go run -C _asm ./neon ../kernels_arm64

// Lanes is the number of rows in a tile, and of centers in a panel.
const Lanes = 16

// Pad rounds n up to a multiple of Lanes.
func Pad(n int) int { return (n + Lanes - 1) &^ (Lanes - 1) }

type scanFunc func(keys, scores, records []float32, stride int, list []int32, panels []float32, count, steps int)

// Set is the kernels for one instruction set. They trust their arguments: the exported functions
// that call them check every length.
type Set struct {
	Name string
	// Int8Levels is the largest magnitude of a center's int8 value, and Int8Offset what a panel
	// adds to it. Int8Gain is about how many times faster than float32 the int8 scan runs.
	Int8Levels, Int8Offset, Int8Gain int

	dist32   func(x []float32, c []float64) float64
	dist64   func(x, c []float64) float64
	load32   func(dst, x, shift []float32, scale float32) float32
	load64   func(dst []float32, x, shift []float64, scale float64) float32
	span32   func(x []float32) (top, low uint32)
	span64   func(x []float64) (top, low uint32)
	fold32   func(acc []float64, x []float32, cuts []float64, times float64)
	fold64   func(acc, x, cuts []float64, times float64)
	quantize func(dst, x []float32, levels float32) (step, loss float32, sum int32)
	squares  func(words []float32) int32
	dots     func(out *[DotsCenters]int32, row, centers []float32, list *[DotsCenters]int32)
	addBytes func(sum, row []float32, times float32)
	scan     scanFunc
	scanInt8 scanFunc
	nearest  func(upper, lower []float32, index []int32, tiles, centers []float32, d int, list []int32, relative float32)
	gather32 gatherFunc[float32] // nil for the plain Go twin
	gather64 gatherFunc[float64]
	spread   func(out, tiles, point []float32)
	below    func(list []int32, values []float32, limit float32) int
	under    func(list []int32, values, limits []float32, plus float32) int
	due      func(list []int32, values []float32, labels []int32, limits []float32) int
	floor    func(least, values []float32, minus float32)

	table func(out []float64, width int, rows, panel []float64, roots bool) // nil for Dist64, pair by pair

	// nil where it would be no quicker than nearest
	nearestShort func(upper, lower []float32, index []int32, tiles []float32, centers []int32, d int, list []int32, scale, unit, margin, limit float32)

	manhattan  func(a, b []float64) float64
	pairFloors func(out []float32, stride int, tiles, points []float32, form int)

	widenFloat16, widenBFloat16, widenInt8, widenUint8 widenFunc

	LineKernels
}

var portable = Set{
	Name: "portable", Int8Levels: 127, Int8Gain: 1,
	dist32: distGo[float32], dist64: distGo[float64],
	load32: loadGo[float32], load64: loadGo[float64],
	span32: span32Go, span64: span64Go,
	fold32: foldGo[float32], fold64: foldGo[float64],
	quantize: quantizeGo, squares: squaresGo, scan: scanGo(scoreFloat32), scanInt8: scanGo(scoreInt8),
	dots: dotsGo, addBytes: addBytesGo, nearest: nearestGo, spread: spreadGo,
	below: belowGo, under: underGo, due: dueGo, floor: floorGo,
	manhattan: manhattanGo, pairFloors: pairFloorsGo,
	widenFloat16: widenFloat16Go, widenBFloat16: widenBFloat16Go, widenInt8: widenInt8Go, widenUint8: widenUint8Go,
	LineKernels: portableLines,
}

// Sets lists the sets that this processor runs, the best first.
func Sets() []Set { return append(native(), portable) }

// Active is the set in use. Only tests change it, and only while no kernel runs.
var Active = Sets()[0]
