package methods

import (
	"context"
	"math"
	"slices"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/distance"
	"github.com/kmeans/kmeans/internal/engine/screen"
	"github.com/kmeans/kmeans/internal/measure"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/words"
	"github.com/kmeans/kmeans/medoids"
	"github.com/kmeans/kmeans/soft"
)

// Addition is a column that --add can ask for. In the output its name follows "cluster_".
type Addition struct {
	Name    string
	Centers bool // it needs rows of numbers, and a model with a center for each cluster
	make    func(ctx context.Context, a *adding) (Column, error)
}

// Additions is the columns of --add.
var Additions = []Addition{
	{"distance", true, func(ctx context.Context, a *adding) (Column, error) {
		own, err := a.distances(ctx)
		return Column{Values: own}, err
	}},
	{"second", true, second},
	{"rank", true, rank},
	{"name", false, func(_ context.Context, a *adding) (Column, error) {
		if a.Titles == nil {
			return Column{Labels: a.Labels, Names: a.Names}, nil
		}
		return Column{Labels: a.Labels, Names: a.Titles}, nil
	}},
}

// AdditionNames lists the words of --add.
func AdditionNames() (names []string) {
	for _, add := range Additions {
		names = append(names, add.Name)
	}
	return names
}

// FindAdditions returns the additions of those names. centerless names what the rows are clustered by if that
// has no centers to measure from, and is otherwise empty.
func FindAdditions(names []string, centerless string) (found []Addition, err error) {
	if slices.Equal(names, []string{"none"}) {
		return nil, nil
	}
	for at, name := range names {
		i := slices.Index(AdditionNames(), name)
		switch {
		case i < 0:
			return nil, words.Usagef("unknown --add %q: use %s", name, words.List(AdditionNames(), "or"))
		case slices.Contains(names[:at], name):
			return nil, words.Usagef("--add names %s twice", name)
		case Additions[i].Centers && centerless != "":
			return nil, words.Usagef("--add %s measures from rows of numbers to their centers, and %s has none", name, centerless)
		}
		found = append(found, Additions[i])
	}
	return found, nil
}

// Add appends columns about the rows that a model has labeled.
func (a *Assignment) Add(ctx context.Context, additions []Addition, model any, in *Input, threads int) error {
	work := &adding{Assignment: a, in: in, ruler: RulerOf(model, threads)}
	for _, add := range additions {
		column, err := add.make(ctx, work)
		if err != nil {
			return err
		}
		column.Name = "cluster_" + add.Name
		a.Added = append(a.Added, column)
	}
	return nil
}

// adding is what the additions share.
type adding struct {
	*Assignment
	in    *Input
	ruler Ruler
	own   []float64
}

func (a *adding) store() *memory.Store { return a.in.Matrix().Store }

// distances returns the distance from each row to its own center.
func (a *adding) distances(ctx context.Context) (_ []float64, err error) {
	if a.own == nil {
		a.own = memory.Array[float64](a.store(), a.in.Len())
		err = a.ruler.Own(ctx, core.Data(a.in.Data), a.Labels, a.own)
	}
	return a.own, err
}

// second finds the nearest cluster other than each row's own, which size limits may have put farther off.
func second(ctx context.Context, a *adding) (Column, error) {
	n, most := a.in.Len(), min(2, a.K)
	labels, lengths := memory.Array[int32](a.store(), most*n), memory.Array[float64](a.store(), most*n)
	if err := a.ruler.Nearest(ctx, core.Data(a.in.Data), most, labels, lengths); err != nil {
		return Column{}, err
	}
	for i, own := range a.Labels {
		memory.Pace(i)
		switch nearest := labels[most*i:]; {
		case own < 0 || most == 1:
			labels[i] = -1
		case nearest[0] == own:
			labels[i] = nearest[1]
		default:
			labels[i] = nearest[0]
		}
	}
	return Column{Labels: labels[:n], Names: a.Names}, nil
}

// rank numbers the rows of each cluster from its center outward, and equals in their order.
func rank(ctx context.Context, a *adding) (Column, error) {
	const each = 16 // bytes that sorting reaches for each row
	if err := core.Data(a.in.Data).RoomFor("--add rank", each); err != nil {
		return Column{}, err
	}
	own, err := a.distances(ctx)
	if err != nil {
		return Column{}, err
	}
	return Column{Labels: measure.Ranks(a.Labels, own, a.K)}, nil
}

// Ruler measures from rows to a model's centers, as the methods of core.Model with these names do.
type Ruler interface {
	Nearest(ctx context.Context, data core.Data, n int, labels []int32, distances []float64) error
	Own(ctx context.Context, data core.Data, labels []int32, distances []float64) error
}

// RulerOf returns nil for a model that has no centers among rows of numbers.
func RulerOf(model any, threads int) Ruler {
	switch m := model.(type) {
	case *kmeans.Model:
		return core.Inside(m.WithThreads(threads))
	case *soft.Model:
		inside := core.Inside(m.WithThreads(threads)) // a copy
		if inside.SetMeans(distance.All[m.Distance()], m.Centers()) == nil {
			return inside
		}
	case *medoids.Model:
		return medoidRuler{m.WithThreads(threads)}
	}
	return nil
}

// medoidRuler works through the table of all the distances, a few rows at a time.
type medoidRuler struct{ *medoids.Model }

func (m medoidRuler) each(ctx context.Context, data core.Data, visit func(i int, distances []float64)) error {
	const batchValues = 1 << 20
	for lo, n := 0, kmeans.Data(data).Len(); lo < n; {
		table, err := m.Transform(ctx, kmeans.Data(data.Part(lo, min(n, lo+1+batchValues/m.K()))))
		if err != nil {
			return err
		}
		for _, distances := range table {
			visit(lo, distances)
			lo++
		}
	}
	return nil
}

func (m medoidRuler) Nearest(ctx context.Context, data core.Data, n int, labels []int32, distances []float64) error {
	var nearest screen.Lowest
	return m.each(ctx, data, func(i int, all []float64) {
		nearest.Reset(n)
		for j, v := range all {
			nearest.Offer(screen.Ranked{Value: v, Center: int32(j)})
		}
		nearest.Write(labels[i*n:], distances[i*n:])
	})
}

func (m medoidRuler) Own(ctx context.Context, data core.Data, labels []int32, distances []float64) error {
	return m.each(ctx, data, func(i int, all []float64) {
		distances[i] = math.NaN()
		if labels[i] >= 0 {
			distances[i] = all[labels[i]]
		}
	})
}
