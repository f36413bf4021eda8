package draft

import (
	"math"

	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// clusters is the running sums of some clusters, and their centers in int8.
//
// Invariant: a cluster's sum is changed by one worker at a time, in the order of the rows, so its
// roundings do not depend on the threads. Its center is the sum as it was at the last refresh.
type clusters struct {
	k, padded int
	radius    float64 // of the sphere that holds rows and centers, or 0 for plain means
	sums      []float32
	bytes     []float32
	words     int // of bytes, for each center
	each      []cluster
	origin    []float64
}

type cluster struct {
	weight float64
	rows   int32
	stale  bool // the sum has changed since the last refresh

	// The center is step times its bytes. mass is its weight or, on a sphere, the length of its sum in radii.
	step, square float32
	mass         float64
}

func newClusters(k, d int, radius float64) *clusters {
	c := &clusters{k: k, padded: simd.Pad(d), radius: radius, words: simd.Pad(simd.Pad(d) / 4)}
	c.sums, c.bytes = memory.Make[float32](k*c.padded), memory.Make[float32](k*c.words)
	c.each, c.origin = make([]cluster, k), make([]float64, c.padded)
	return c
}

func (c *clusters) sum(j int32) []float32  { return c.sums[int(j)*c.padded:][:c.padded] }
func (c *clusters) code(j int32) []float32 { return c.bytes[int(j)*c.words:][:c.words] }

// empty takes all the rows out of cluster j, and leaves its center.
func (c *clusters) empty(j int32) {
	clear(c.sum(j))
	c.each[j].weight, c.each[j].rows, c.each[j].mass = 0, 0, 0
}

// add adds a row to cluster j, or with a negative weight takes it out.
func (c *clusters) add(j int32, record []float32, weight float64) {
	e := &c.each[j]
	simd.AddBytes(c.sum(j), record[simd.RecordHead:], float32(weight)*record[simd.RecordStep])
	e.weight += weight
	e.rows += int32(math.Copysign(1, weight))
	e.stale = true
	if e.rows == 0 {
		c.empty(j) // of what rounding has left
	}
}

// refresh makes the center of cluster j that of its rows. A cluster without any keeps its center.
func (c *clusters) refresh(j int32) {
	e := &c.each[j]
	e.stale = false
	if !(e.weight > 0) {
		return
	}
	step, _, _ := simd.Quantize(c.code(j), c.sum(j), simd.DotsLevels)
	squares := float64(simd.Squares(c.code(j), c.padded))
	e.mass = e.weight
	if c.radius > 0 && squares > 0 {
		e.mass = float64(step) * math.Sqrt(squares) / c.radius
	}
	e.step = float32(float64(step) / e.mass)
	e.square = float32(squares * float64(e.step) * float64(e.step))
}

// place makes a row the center of cluster j, which is then empty.
func (c *clusters) place(j int32, record []float32) {
	c.empty(j)
	c.add(j, record, 1)
	c.refresh(j)
	c.empty(j)
}

// take makes another's center that of cluster j, which is then empty.
func (c *clusters) take(j int32, other *clusters, from int32) {
	copy(c.code(j), other.code(from))
	c.each[j].step, c.each[j].square = other.each[from].step, other.each[from].square
	c.empty(j)
}

// distance is the squared distance from a row to center j, given the dot product of their bytes.
func (c *clusters) distance(record []float32, j, dot int32) float64 {
	e := &c.each[j]
	product := float32(float32(dot)*e.step) * record[simd.RecordStep]
	return float64(max(0, record[simd.RecordBias]+e.square-2*product))
}

// joining is what a row at that squared distance would add to the error of cluster j, for each unit
// of its weight. The center would come toward it, so that is less than the distance (Hartigan's rule).
func (c *clusters) joining(j int32, distance, weight float64) float64 {
	mass := c.each[j].mass
	switch {
	case mass == 0: // or every row that lists it would rush in at once
		return distance
	case c.radius == 0:
		return distance * mass / (mass + weight)
	}
	return 2 * distance * mass / (mass + weight + c.lengthWith(mass, weight, distance))
}

// leaving is what the error of cluster j would lose with one of its rows, for each unit of its weight.
func (c *clusters) leaving(j int32, distance, weight float64) float64 {
	mass := c.each[j].mass
	switch {
	case c.each[j].rows <= 1 || mass <= weight:
		return 0
	case c.radius == 0:
		return distance * mass / (mass - weight)
	}
	return 2 * distance * mass / (mass - weight + c.lengthWith(mass, -weight, distance))
}

// lengthWith is the length, in radii, of a sum on the sphere once a row is added: the law of cosines.
func (c *clusters) lengthWith(mass, weight, distance float64) float64 {
	return math.Sqrt(max(0, float64((mass+weight)*(mass+weight))-mass*weight*distance/(c.radius*c.radius)))
}

// explained is the part of the rows' squared lengths that a center accounts for. Their error is the rest.
func (c *clusters) explained(sum []float32, weight float64) float64 {
	square := simd.Dist32(sum, c.origin)
	if c.radius > 0 {
		return float64(2 * c.radius * math.Sqrt(square))
	}
	return square / weight
}

// center writes the center of cluster j: the mean of its rows, which is finer than its bytes, if it has any.
func (c *clusters) center(dst []float32, j int32) {
	e := &c.each[j]
	if !(e.weight > 0) {
		clear(dst)
		simd.AddBytes(dst, c.code(j), e.step)
		return
	}
	for column, v := range c.sum(j) {
		dst[column] = float32(float64(v) / e.mass)
	}
}
