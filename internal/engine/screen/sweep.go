package screen

import (
	"github.com/kmeans/kmeans/internal/simd"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// Sweep compares a batch of rows with groups of centers, each group with the rows that need it.
// Rows go by their position in the batch. Lists of positions need room for a vector more.
//
// Invariant: for each row and each group that it was compared with, a sweep leaves a lower bound on
// the distance to the group's centers other than the row's nearest, plus an offset for that group.
type Sweep struct {
	f         *Finder
	c         *Panels
	rows      []int32
	bounds    []float32
	size      int
	low, high []float32 // each group's offset, rounded down and up

	kept    []float32 // the records of all the rows, or nil
	inPlace bool      // records is a part of kept, and not copies

	records, copies, inFloat32, keys, scores, reach []float32
	list                                            []int32
	standings                                       []standing
}

// standing is what is known of one row so far.
type standing struct {
	best        float32 // the lowest score
	second      float32 // the next lowest
	groupSecond float32 // the next lowest in the group of the best
	slot        int32   // of the best
	known       int32   // a center that is no farther than within, or -1
	within      float32
	measured    int32   // the slot that within has been narrowed for
	exact       float64 // the reference distance to that, once the scores have failed to decide
}

// Begin starts on a batch of rising rows. bounds has c.Batch() values for each group.
func (s *Sweep) Begin(f *Finder, c *Panels, rows []int32, bounds, low, high []float32) {
	s.f, s.c, s.rows, s.bounds, s.size, s.low, s.high = f, c, rows, bounds, c.Batch(), low, high
	f.resize(len(rows))
	f.point = memory.Resize(f.point, c.d)
	s.kept = nil
	for _, r := range f.Records {
		if r.int8s == c.int8s && r.words != nil {
			s.kept = r.words
		}
	}
	if s.inPlace = s.kept != nil && int(rows[len(rows)-1]-rows[0]) == len(rows)-1; s.inPlace {
		s.records = s.kept[int(rows[0])*c.stride:]
	} else {
		s.copies = memory.Resize(s.copies, len(rows)*c.stride)
		s.records = s.copies
	}
	if len(s.standings) < s.size {
		s.standings, s.keys = make([]standing, s.size), memory.Make[float32](2*s.size)
		s.reach, s.list = memory.Make[float32](s.size), memory.Make[int32](s.size)
	}
}

// Bounds returns the bounds of group g.
func (s *Sweep) Bounds(g int) []float32 { return s.bounds[g*s.size:][:len(s.rows)] }

func (s *Sweep) record(p int32) []float32 { return s.records[int(p)*s.c.stride:][:s.c.stride] }

// Load reads the listed rows. Only those can be scanned.
func (s *Sweep) Load(list []int32) {
	f, stride := s.f, s.c.stride
	ahead := max(2, 512/stride)
	for n, p := range list {
		i, next := int(s.rows[p]), int(s.rows[list[min(n+ahead, len(list)-1)]])
		switch {
		case s.inPlace: // the kernel prefetches the rest
			simd.Prefetch(s.record(p)[:simd.RecordHead+1])
		case s.kept != nil:
			simd.Prefetch(s.kept[next*stride:][:stride])
			copy(s.record(p), s.kept[i*stride:])
		default:
			if next != i+ahead || f.Rows.R64 != nil || f.Rows.R32 != nil {
				f.Rows.Prefetch(next)
			}
			s.c.record(s.record(p), f.point, f.Rows, i)
			f.Converted++
		}
		s.standings[p] = standing{best: Inf, second: Inf, known: -1, measured: -1}
	}
}

// Scan compares the listed rows with group g.
func (s *Sweep) Scan(g int, list []int32) {
	if len(list) == 0 {
		return
	}
	s.scan(s.c, s.records, g, list, nil)
	bounds, low, first, keys := s.Bounds(g), s.low[g], int32(g*s.c.GroupSlots()), s.keys[:2*len(list)]
	for n, p := range list {
		score, t := simd.Score(keys[2*n]), &s.standings[p]
		bounds[p] = simd.Sqrt(score)*Shrink + low
		if score < t.best {
			t.groupSecond = simd.Score(keys[2*n+1])
			t.best, t.second, t.slot = score, Least(t.best, t.groupSecond), first+int32(simd.Slot(keys[2*n]))
		} else {
			t.second = Least(t.second, score)
		}
	}
}

// decide is Scan and Finish for a float32 view of one group, whose two keys settle nearly every
// row. It returns the others, in the place of the list.
func (s *Sweep) decide(list []int32) []int32 {
	s.scan(s.c, s.records, 0, list, nil)
	c, index, upper, bounds, open := s.c, s.f.Index, s.f.Upper, s.Bounds(0), list[:0]
	for n, p := range list {
		slot, second := simd.Slot(s.keys[2*n]), simd.Score(s.keys[2*n+1])
		within := c.ceiling(s.record(p), &c.widths[slot], simd.Score(s.keys[2*n]))
		index[p], upper[p], bounds[p] = c.Center[slot], within, simd.Sqrt(second)*Shrink+s.low[0]
		if within*within >= second {
			open = append(open, p)
		}
	}
	return open
}

func (s *Sweep) scan(c *Panels, records []float32, g int, list []int32, scores []float32) {
	simd.Scan(s.keys, scores, records, c.stride, list, c.panels(g))
	s.f.Distances += int64(len(list)) * int64(c.sizes[g])
}

// Scores returns the scores of the listed rows for every slot of group g, row after row: each is
// less than the squared distance. They last until the next call.
func (s *Sweep) Scores(g int, list []int32) []float32 { return s.score(s.c, s.records, g, list) }

func (s *Sweep) score(c *Panels, records []float32, g int, list []int32) []float32 {
	width := len(s.c.Group(g))
	s.scores = memory.Resize(s.scores, (len(list)+simd.ScanRows)*width)
	s.scan(c, records, g, list, s.scores)
	return s.scores[:len(list)*width]
}

// Lowest is 0, or no more than any score that Scores has just returned for the n-th listed row.
func (s *Sweep) Lowest(n int) float32 { return simd.Score(s.keys[2*n]) }

// Ceiling is more than the distance between the row at p and the slot with the given score.
func (s *Sweep) Ceiling(p, slot int32, score float32) float32 {
	return s.c.ceiling(s.record(p), &s.c.widths[slot], score)
}

// Upper is more than the distance from the row at p to some center that it was compared with.
func (s *Sweep) Upper(p int32) float32 {
	t := &s.standings[p]
	if t.measured != t.slot {
		upper := s.c.ceiling(s.record(p), &s.c.widths[t.slot], t.best)
		if s.c.Center[t.slot] != t.known {
			t.within = Inf
		}
		t.measured, t.within = t.slot, Least(upper, t.within)
	}
	return t.within
}

// Know tells of a center that is nearer than within to the loaded row at p. A bound that comes from
// a reference distance is often still tighter than a new one from int8.
func (s *Sweep) Know(p, center int32, within float32) {
	s.standings[p].known, s.standings[p].within = center, within
}

// Finish sets the Finder's Index and Upper for the listed rows. The groups that a row was not
// compared with must be known not to hold its nearest center.
func (s *Sweep) Finish(list []int32) {
	f, c, reach, undecided := s.f, s.c, s.reach[:len(s.rows)], s.list[:0]
	for _, p := range list {
		t := &s.standings[p]
		f.Index[p], f.Upper[p] = c.Center[t.slot], s.Upper(p)
		if f.Upper[p]*f.Upper[p] >= t.second {
			undecided = append(undecided, p)
		}
	}
	if len(undecided) > 0 {
		for p := range reach {
			reach[p] = -Inf
		}
		if s.tighten(undecided) {
			for g := range c.Groups() {
				s.refine(g, simd.Under(s.list, s.Bounds(g), reach, s.high[g]))
			}
		}
	}
	for _, p := range list {
		t := &s.standings[p]
		g := int(c.groups[t.slot/simd.Lanes])
		s.bounds[g*s.size+int(p)] = simd.Sqrt(t.groupSecond)*Shrink + s.low[g]
	}
}

// tighten takes the reference distance to each row's best center, and gives those that this does
// not decide a reach. It reports whether there are any.
func (s *Sweep) tighten(list []int32) (open bool) {
	f := s.f
	ahead := max(1, 256/s.c.d)
	for _, p := range list[:min(ahead, len(list))] {
		f.Rows.Prefetch(int(s.rows[p]))
	}
	for n, p := range list {
		if n+ahead < len(list) {
			f.Rows.Prefetch(int(s.rows[list[n+ahead]]))
		}
		t, i := &s.standings[p], int(s.rows[p])
		if s.record(p)[simd.RecordSlack] == Inf {
			f.Index[p] = f.Decide(i, s.c.values, Sequence(len(s.c.values)/s.c.d))
			continue
		}
		t.exact = f.Dist(i, s.c.values, f.Index[p])
		f.Upper[p] = s.c.frame.Above(t.exact)
		if f.Upper[p]*f.Upper[p] >= t.second {
			s.reach[p], open = f.Upper[p], true
			if c := s.c.inFloat32; c != nil {
				s.inFloat32 = memory.Resize(s.inFloat32, s.size*c.stride)
				c.record(s.inFloat32[int(p)*c.stride:][:c.stride], nil, f.Rows, i)
			}
		}
	}
	return open
}

// refine settles group g for the listed rows, which the screen has left undecided.
func (s *Sweep) refine(g int, list []int32) {
	const step = 4 * simd.ScanRows // rows whose scores are held at once
	c, records := s.c, s.records
	if c.inFloat32 != nil {
		c, records = c.inFloat32, s.inFloat32
	}
	width := len(s.c.Group(g))
	for lo := 0; lo < len(list); lo += step {
		part := list[lo:min(lo+step, len(list))] // slices.Chunk would clip the room for padding
		scores := s.score(c, records, g, part)
		for n, p := range part {
			s.refineRow(g, p, scores[n*width:][:width])
		}
	}
}

// refineRow measures each center of group g whose score does not rule it out for the row at p. The
// two lowest of the scores and measurements then renew the row's bounds for that group.
func (s *Sweep) refineRow(g int, p int32, scores []float32) {
	upper, first := &s.f.Upper[p], int32(g*s.c.GroupSlots())
	limit := *upper * *upper
	least, next := Inf, Inf
	for l, score := range scores {
		if score <= limit {
			score = s.measure(p, first+int32(l))
			limit = *upper * *upper
		}
		if score < next {
			least, next = Least(least, score), max(least, score)
		}
	}
	s.Bounds(g)[p] = simd.Sqrt(least)*Shrink + s.low[g]
	if t := &s.standings[p]; int(s.c.groups[t.slot/simd.Lanes]) == g {
		t.groupSecond = next
	}
}

// measure takes the reference distance from the row at p to the center in a slot, which becomes the
// row's best if it is nearer, or as near and lower. It returns a tight score for that center.
func (s *Sweep) measure(p, slot int32) float32 {
	f, t, j := s.f, &s.standings[p], s.c.Center[slot]
	dist := t.exact
	if j != f.Index[p] {
		dist = f.Dist(int(s.rows[p]), s.c.values, j)
	}
	if dist < t.exact || dist == t.exact && j < f.Index[p] {
		t.exact, t.slot = dist, slot
		f.Index[p], f.Upper[p] = j, s.c.frame.Above(dist)
		s.reach[p] = f.Upper[p]
	}
	lower := Positive(s.c.frame.Below(dist))
	return lower * lower
}
