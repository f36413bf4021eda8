package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kmeans/kmeans/internal/testkit/naive"
)

// smallInts keeps all the arithmetic of a kernel exact, so that results can be compared as they are.
func smallInts(t *testing.T, rng *rand.Rand, n, most int) []float32 {
	x := zeros[float32](t, n)
	for i := range x {
		x[i] = float32(rng.IntN(2*most+1) - most)
	}
	return x
}

func TestScan(t *testing.T) {
	eachSet(t, func(t *testing.T, rng *rand.Rand) {
		for trial := range 200 {
			p := Panels{Count: 1 + trial%MaxPanels, Steps: 1 + rng.IntN(20), Int8: trial%3 == 0}
			const rows = 11
			stride, size, slots := RecordHead+p.Steps+rng.IntN(3), PanelSize(p.Steps), p.Count*Lanes
			records := smallInts(t, rng, rows*stride, 9)
			p.Words = smallInts(t, rng, p.Count*size, 9)
			centers := make([][]float32, slots)
			for s := range centers {
				panel := p.Words[s/Lanes*size:]
				panel[PanelBias+s%Lanes] += 8e6 // keeps the scores positive
				centers[s] = make([]float32, p.Steps)
				for step := range p.Steps {
					centers[s][step] = panel[PanelHead+step*Lanes+s%Lanes]
				}
				if p.Int8 {
					for j := range int8s(centers[s]) {
						int8s(centers[s])[j] = int8((rng.IntN(3) - 1) * Active.Int8Levels)
					}
					panel[PanelStep+s%Lanes] = float32(1 + s%2)
					PutInt8(panel, s%Lanes, centers[s])
				}
			}
			for r := 0; r < rows && p.Int8; r++ {
				record, sum := records[r*stride:][:RecordHead+p.Steps], 0
				for j := range int8s(record[RecordHead:]) {
					v := (rng.IntN(3) - 1) * 127
					int8s(record[RecordHead:])[j], sum = int8(v), sum+v
				}
				record[RecordStep], record[RecordOffset] = -2, math.Float32frombits(uint32(int32(-sum*Active.Int8Offset)))
			}
			list := zeros[int32](t, 2*ScanRows)[:ScanRows+1+rng.IntN(ScanRows)]
			for i := range list {
				list[i] = int32(rng.IntN(rows))
			}
			keys, scores, again := zeros[float32](t, 2*cap(list)), zeros[float32](t, cap(list)*slots), zeros[float32](t, 2*cap(list))
			Scan(keys, scores, records, stride, list, p)
			Scan(again, nil, records, stride, list, p)

			for i, r := range list {
				record := records[int(r)*stride:][:RecordHead+p.Steps]
				var want []uint32
				for s, center := range centers {
					score := plainScore(record, center, p.Words[s/Lanes*size+s%Lanes:], p.Int8)
					if scores[i*slots+s] != score {
						t.Fatalf("%d panels, %d steps, int8 %v: score %v, want %v", p.Count, p.Steps, p.Int8, scores[i*slots+s], score)
					}
					want = append(want, math.Float32bits(score)&^0xFF|uint32(s))
				}
				slices.Sort(want)
				for n := range 2 {
					if math.Float32bits(keys[2*i+n]) != want[n] || again[2*i+n] != keys[2*i+n] {
						t.Fatalf("%d panels: key %d is %x, want %x", p.Count, n, math.Float32bits(keys[2*i+n]), want[n])
					}
				}
			}
		}
	})
}

func plainScore(record, center, head []float32, int8Wide bool) float32 {
	score := record[RecordBias] + head[PanelBias]
	if !int8Wide {
		for j, v := range center {
			score += v * record[RecordHead+j]
		}
		return score
	}
	for j, v := range int8s(center) {
		score += float32(v) * float32(int8s(record[RecordHead:])[j]) * record[RecordStep] * head[PanelStep]
	}
	return score + record[RecordLoss]*head[PanelNorm] + record[RecordNorm]*head[PanelLoss]
}

func TestNearestAndSpread(t *testing.T) {
	eachSet(t, func(t *testing.T, rng *rand.Rand) {
		for d := 1; d <= 20; d++ {
			const n, k = 48, 9
			tiles, centers, list := smallInts(t, rng, n*d, 50), smallInts(t, rng, k*d, 50), guarded(t, []int32{1, 2, 4, 7, 8}[:2+d%4])
			upper, lower, index, out := zeros[float32](t, n), zeros[float32](t, n), zeros[int32](t, n), zeros[float32](t, n)
			Nearest(upper, lower, index, n-3, tiles, centers, d, list)
			Spread(out, tiles, guarded(t, centers[:d]))
			for i := range n {
				var x, dists []float64
				for j := range d {
					x = append(x, float64(tiles[TileAt(i, d)+j*Lanes]))
				}
				for _, c := range list {
					dists = append(dists, math.Sqrt(naive.Dist(x, widen(centers[int(c)*d:]))))
				}
				best := list[slices.Index(dists, slices.Min(dists))]
				slices.Sort(dists)
				above, below := float64(upper[i])-dists[0], dists[1]-float64(lower[i])
				if index[i] != best || min(above, below) <= 0 || max(above, below) > 0.01 {
					t.Fatalf("d = %d: center %d within %v, others beyond %v; want %d, %v", d, index[i], upper[i], lower[i], best, dists[:2])
				}
				if want := naive.Dist(x, widen(centers)); float64(out[i]) != want {
					t.Fatalf("d = %d: spread %v, want %v", d, out[i], want)
				}
			}
		}
	})
}

func TestFilters(t *testing.T) {
	eachSet(t, func(t *testing.T, rng *rand.Rand) {
		for n := range 200 {
			values, limits, labels := smallInts(t, rng, Pad(n), 3)[:n], smallInts(t, rng, Pad(n), 3), zeros[int32](t, Pad(n))
			table := smallInts(t, rng, max(n+1, DueTable), 3)[:n+1]
			for i := range labels {
				labels[i] = int32(rng.IntN(len(table)))
			}
			least := guarded(t, limits)[:n]
			Floor(least, values, 1)
			for i, v := range least {
				if v != min(limits[i], values[i]-1) {
					t.Fatalf("floor of %v and %v - 1 is %v", limits[i], values[i], v)
				}
			}
			if n > 0 {
				values[n/2] = float32(math.NaN())
			}
			check := func(name string, got []int32, limit func(i int) float32) {
				var want []int32
				for i, v := range values {
					if !(v > limit(i)) {
						want = append(want, int32(i))
					}
				}
				if !slices.Equal(got, want) {
					t.Fatalf("%s of %d: %v, want %v", name, n, got, want)
				}
			}
			check("below", Below(zeros[int32](t, Pad(n)), values, 1), func(int) float32 { return 1 })
			check("under", Under(zeros[int32](t, Pad(n)), values, limits, -1), func(i int) float32 { return limits[i] - 1 })
			check("due", Due(zeros[int32](t, Pad(n)), values, labels, table), func(i int) float32 { return table[labels[i]] })
		}
	})
}

func TestGather(t *testing.T) {
	eachSet(t, func(t *testing.T, rng *rand.Rand) {
		testGather(t, rng, Gather32)
		testGather(t, rng, Gather64)
	})
}

func testGather[T float](t *testing.T, rng *rand.Rand, gather func([]float32, []T, [][]T, []int32, []T, T)) {
	for trial := range 140 {
		const n = 9
		d, list := 1+trial/4, zeros[int32](t, 1+rng.IntN(70))
		for p := range list {
			list[p] = rng.Int32N(n)
		}
		flat, shift, tiles := normals[T](t, rng, n*d), normals[T](t, rng, Pad(d))[:d], zeros[float32](t, Pad(len(list))*d)
		if trial%2 == 0 {
			gather(tiles, flat, nil, list, shift, 4)
		} else {
			gather(tiles, nil, slices.Collect(slices.Chunk(flat, d)), list, shift, 4)
		}
		for p, i := range list {
			for j := range d {
				if got, want := tiles[TileAt(p, d)+j*Lanes], float32(4*flat[int(i)*d+j]-shift[j]); got != want {
					t.Fatalf("d = %d: column %d of row %d is %v, want %v", d, j, p, got, want)
				}
			}
		}
	}
}
