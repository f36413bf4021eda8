package segment_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/kmeans/kmeans/model"
	"github.com/kmeans/kmeans/segment"
)

// members is a table of three kinds of members, who leave at different rates.
type members struct {
	id, plan, left []string
	spend, visits  []float64
}

func drawMembers(seed uint64, n int) *members {
	m, random := new(members), rand.New(rand.NewPCG(seed, 0))
	for i := range n {
		kind := i % 3
		m.id = append(m.id, fmt.Sprintf("M-%04d", i))
		m.plan = append(m.plan, []string{"Basic", "Family", "Business"}[kind])
		m.left = append(m.left, map[bool]string{true: "yes", false: "no"}[random.Float64() < []float64{0.5, 0.2, 0.05}[kind]])
		m.spend = append(m.spend, []float64{20, 50, 90}[kind]+4*random.NormFloat64())
		m.visits = append(m.visits, []float64{30, 10, 20}[kind]+2*random.NormFloat64())
	}
	return m
}

func (m *members) table() segment.Table {
	return segment.NewTable(segment.Strings("id", m.id), segment.Strings("plan", m.plan), segment.Numbers("spend", m.spend),
		segment.Numbers("visits", m.visits), segment.Strings("left", m.left))
}

func explained(t *testing.T, table segment.Table, o segment.Options) *segment.Result {
	t.Helper()
	res, err := segment.Fit(t.Context(), table, &o)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

// quantileOf interpolates between sorted values, as NumPy does.
func quantileOf(values []float64, share float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	whole, part := math.Modf(share * float64(len(sorted)-1))
	return sorted[int(whole)]*(1-part) + sorted[min(int(whole)+1, len(sorted)-1)]*part
}

func TestProfilesAreThoseOfTheMembers(t *testing.T) {
	m := drawMembers(1, 600)
	res := explained(t, m.table(), segment.Options{K: 3, Exclude: []string{"left"}})
	if res.Structure != "clear" {
		t.Errorf("the structure is %s", res.Structure)
	}
	for c, s := range res.Segments {
		var spend []float64
		left, nearest := 0.0, slices.Index(res.Labels, int32(c))
		for i, label := range res.Labels {
			if int(label) != c {
				continue
			}
			spend = append(spend, m.spend[i])
			if m.left[i] == "yes" {
				left++
			}
			if res.Distances[i] < res.Distances[nearest] {
				nearest = i
			}
		}
		own := s.Profile["spend"].Own
		for name, pair := range map[string][2]float64{
			"q1": {own.Q1, quantileOf(spend, 0.25)}, "median": {own.Median, quantileOf(spend, 0.5)}, "q3": {own.Q3, quantileOf(spend, 0.75)},
			"median of all": {s.Profile["spend"].All.Median, quantileOf(m.spend, 0.5)},
			"share left":    {s.Profile["left"].Own.Shares["yes"], left / float64(len(spend))},
		} {
			if !(math.Abs(pair[0]-pair[1]) < 1e-9) {
				t.Errorf("segment %d: %s is %v, want %v", c, name, pair[0], pair[1])
			}
		}
		if s.Typical[0] != m.id[nearest] || !strings.Contains(s.Name, m.plan[nearest]) || s.Trust != "solid" {
			t.Errorf("segment %d is %q, %s, with %v; want %s and the plan %s", c, s.Name, s.Trust, s.Typical, m.id[nearest], m.plan[nearest])
		}
		if s.Profile["left"].Clustered || len(s.Findings) != 1 || !strings.HasPrefix(s.Findings[0], "left: ") {
			t.Errorf("segment %d has the findings %q", c, s.Findings)
		}
	}
}

func TestRulesHaveTheirPrecisionAndRecall(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 0))
	columns, weights := map[string][]float64{}, []float64{}
	for i := range 900 {
		columns["a"], columns["b"] = append(columns["a"], random.NormFloat64()), append(columns["b"], 1000*random.Float64())
		weights = append(weights, float64(i%3))
		if i%50 == 0 {
			columns["a"][i] = math.NaN()
		}
	}
	res := explained(t, segment.NewTable(segment.Numbers("a", columns["a"]), segment.Numbers("b", columns["b"])).WithWeights(weights), segment.Options{K: 7})
	if names := slices.Compact(slices.Sorted(slices.Values(res.Model.Names()))); len(names) != 7 || res.Structure != "none" {
		t.Errorf("noise has the structure %s and the names %q", res.Structure, names)
	}
	for c, s := range res.Segments {
		var picked, both, size float64
		for i, label := range res.Labels {
			meets := !slices.ContainsFunc(s.Rule.Conditions, func(k segment.Condition) bool {
				v, cut := columns[k.Column][i], k.Value.(float64)
				return !map[string]bool{"<": v < cut, ">=": v >= cut}[k.Op]
			})
			if meets {
				picked += weights[i]
			}
			if int(label) == c {
				size += weights[i]
				if meets {
					both += weights[i]
				}
			}
		}
		if r := s.Rule; len(r.Conditions) > 3 || r.Precision != both/picked || r.Recall != both/size || min(r.Precision, r.Recall) < 0.5 {
			t.Errorf("segment %d has %+v, want the precision %v and the recall %v", c, r, both/picked, both/size)
		}
	}
}

func TestAHandfulOfRowsIsOutliers(t *testing.T) {
	m := drawMembers(3, 300)
	m.visits[0], m.visits[3] = -4000, -4001
	res := explained(t, m.table(), segment.Options{K: 4})
	for c, s := range res.Segments {
		if (s.Trust == "outliers") != (int32(c) == res.Labels[0]) {
			t.Errorf("a segment of %d rows is %s", s.Rows, s.Trust)
		}
	}
}

func TestOnlyAShiftRaisesAnAlarm(t *testing.T) {
	first := drawMembers(4, 900)
	file, err := json.Marshal(explained(t, first.table(), segment.Options{K: 3}).Model)
	if err != nil || strings.Contains(string(file), "M-0") {
		t.Fatalf("the model %s has a row's ID, or the error %v", file, err)
	}
	loaded, err := model.Load(file)
	if err != nil {
		t.Fatal(err)
	}
	drift := func(m *members) *segment.Drift {
		p, err := loaded.Unwrap().(*segment.Model).Predict(t.Context(), m.table())
		if err != nil {
			t.Fatal(err)
		}
		return p.Drift
	}
	if d := drift(first); d.Outliers != 9 || !slices.Equal(d.Shares, d.FittedShares) {
		t.Errorf("the fit's own 900 rows have %+v", d)
	}
	for seed := range uint64(60) {
		if d := drift(drawMembers(10+seed, []int{1, 10, 12, 40, 2000}[seed%5])); len(d.Columns) > 0 {
			t.Errorf("rows of the same kind raise %q", d.Warnings)
		}
	}
	for name, change := range map[string]func(m *members, i int){
		"spend up":    func(m *members, i int) { m.spend[i] *= 100 },
		"spend down":  func(m *members, i int) { m.spend[i] /= 100 },
		"visits lost": func(m *members, i int) { m.visits[i] = math.NaN() },
		"plan same":   func(m *members, i int) { m.plan[i] = "Basic" },
		"plan new":    func(m *members, i int) { m.plan[i] += " 2" },
	} {
		m := drawMembers(5, 300)
		for i := range m.id {
			change(m, i)
		}
		if d := drift(m); !slices.Equal(d.Columns, strings.Fields(name)[:1]) {
			t.Errorf("%s raises %q", name, d.Warnings)
		}
	}
}

func TestAStartKeepsNumbersAndNames(t *testing.T) {
	first := explained(t, drawMembers(6, 300).table(), segment.Options{K: 3, Names: []string{"", "Mine"}, Exclude: []string{"left"}})
	next := explained(t, drawMembers(7, 302).table(), segment.Options{Start: first.Model})
	if names := next.Model.Names(); names[1] != "Mine" || !slices.Equal(names, first.Model.Names()) || !slices.Equal(next.Labels[:300], first.Labels) {
		t.Errorf("the names went from %q to %q, or the labels changed", first.Model.Names(), names)
	}
	for _, names := range [][]string{{"a", "a"}, {"a", "b", "c", "d"}} {
		if _, err := segment.Fit(t.Context(), drawMembers(6, 30).table(), &segment.Options{K: 3, Names: names}); err == nil {
			t.Errorf("the names %q were taken", names)
		}
	}
}
