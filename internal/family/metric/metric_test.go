package metric

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

func draw(rng *rand.Rand, n, d int, scale, offset float64) [][]float64 {
	values := make([]float64, n*d)
	for i := range values {
		values[i] = (rng.NormFloat64() + offset) * scale
	}
	return slices.Collect(slices.Chunk(values, d))
}

func everySet(run func()) {
	defer func(old simd.Set) { simd.Active = old }(simd.Active)
	for _, simd.Active = range simd.Sets() {
		run()
	}
}

func TestDistancesAgainstGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for d := 1; d < 40; d++ {
		x := draw(rng, 2, d, 3, 0)
		for name, p := range map[string]float64{"euclidean": 2, "manhattan": 1, "lp:0.5": 0.5, "lp:0.3": 0.3, "lp:3": 3, "lp:2.5": 2.5, "lp:inf": math.Inf(1)} {
			m, _ := Parse(name)
			got, want := m.Between(x[0], x[1]), floats.Distance(x[0], x[1], p)
			if !(math.Abs(got-want) <= 1e-13*want) || m.Bounded != (p >= 1) || m.Between(x[0], x[0]) != 0 {
				t.Errorf("%s, %d columns: %v, want %v", name, d, got, want)
			}
			everySet(func() {
				if again := m.Between(x[1], x[0]); again != got {
					t.Errorf("%s in %s: %v, want %v", name, simd.Active.Name, again, got)
				}
			})
		}
		want := 1 - floats.Dot(x[0], x[1])/floats.Norm(x[0], 2)/floats.Norm(x[1], 2)
		if !Normalize(x[0], x[0]) || !Normalize(x[1], x[1]) || math.Abs(cosine(x[0], x[1])-want) > 1e-14 {
			t.Errorf("cosine, %d columns: %v, want %v", d, cosine(x[0], x[1]), want)
		}
	}
}

func TestFloorsAreBelowAndClose(t *testing.T) {
	rng, p := rand.New(rand.NewPCG(2, 2)), pool.New(t.Context(), 1)
	for trial := range 120 {
		m, _ := Parse([]string{"euclidean", "manhattan", "cosine"}[trial%3])
		x := draw(rng, 1+rng.IntN(70), 1+rng.IntN(1<<rng.IntN(9)), math.Pow(10, float64(rng.IntN(180)-90)), float64(rng.IntN(2))*1e6)
		wild := trial%4 == 0
		if wild {
			floats.Scale(math.Pow(10, float64(rng.IntN(25))), x[0])
		}
		top := 0.0
		for _, row := range x {
			if m.Unit {
				Normalize(row, row)
			}
			top = max(top, m.Between(row, x[0]))
		}
		everySet(func() {
			tiles := m.NewTiles(p, x)
			if trial%2 == 0 {
				tiles.Store(p)
			}
			scratch := tiles.Scratch()
			for range 8 {
				from := []int32{rng.Int32N(int32(len(x))), 0, int32(len(x) - 1), rng.Int32N(int32(len(x)))}[:1+rng.IntN(Group)]
				out := tiles.From(scratch, from)
				for g, c := range from {
					if trial%2 == 0 {
						out[g] = tiles.Stored(int(c))
					}
					for i, row := range x {
						if got, want := float64(out[g][i])*tiles.Unit(), m.Between(row, x[c]); !(got <= want && got >= want-1e-3*top) {
							t.Fatalf("trial %d in %s: floor %v of %v", trial, simd.Active.Name, got, want)
						}
					}
				}
			}
		})
	}
}

func plainEdit(a, b []rune) float64 {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i, r := range a {
		corner := row[0]
		row[0] = i + 1
		for j, s := range b {
			corner, row[j+1] = row[j+1], min(row[j]+1, row[j+1]+1, corner+count(r != s))
		}
	}
	return float64(row[len(b)])
}

func TestEditAgainstTheTable(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	var all []string
	for trial := range 4000 {
		letters := [][]string{{"a", "b"}, {"a", "b", "c", "\x00", "\x7f"}, {"a", "C", "é", "è", "語", "🙂", "\xff"}}[trial%3]
		var words [2]string
		for w := range words {
			for range rng.IntN([]int{4, 20, 70, 200}[rng.IntN(4)]) {
				words[w] += letters[rng.IntN(len(letters))]
			}
		}
		if got, want := Edit(words[0], words[1]), plainEdit([]rune(words[0]), []rune(words[1])); got != want {
			t.Fatalf("%q: %v, want %v", words, got, want)
		}
		all = append(all, words[0])
	}
	all = all[:75]
	texts := NewTexts(all)
	texts.Store(pool.New(t.Context(), 1))
	for c := range all {
		row := texts.From(texts.Scratch(), []int32{3, 1, 4, int32(c)}[c%4:])[3-c%4]
		for i := range all {
			if want := float32(Edit(all[c], all[i])); row[i] != want || texts.Stored(c)[i] != want {
				t.Fatalf("%q and %q: %v and %v, want %v", all[c], all[i], row[i], texts.Stored(c)[i], want)
			}
		}
	}
}

func TestMediansAgainstSortedCopies(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for trial := range 1000 {
		x := draw(rng, 1+rng.IntN(40), 1+rng.IntN(18), float64(1+trial%20), 0)
		var weights []float64
		columns := make([][]float64, len(x[0]))
		for _, row := range x {
			copies := 1
			if trial%3 == 0 {
				copies += rng.IntN(4)
				weights = append(weights, float64(copies)/4)
			}
			for j := range row {
				row[j] = math.Round(row[j])
				columns[j] = append(columns[j], slices.Repeat(row[j:j+1], copies)...)
			}
		}
		for j, got := range Medians(t.Context(), x, weights) {
			c := slices.Sorted(slices.Values(columns[j]))
			if want := (c[(len(c)-1)/2] + c[len(c)/2]) / 2; got != want {
				t.Fatalf("trial %d, %v: %v, want %v", trial, c, got, want)
			}
		}
	}
}
