package choose

import (
	"maps"
	"math"
	"slices"

	"github.com/kmeans/kmeans/internal/engine/assign"
	"github.com/kmeans/kmeans/internal/engine/reshape"
	"github.com/kmeans/kmeans/internal/engine/search"
	"github.com/kmeans/kmeans/internal/engine/seed"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// Choosing k is one walk, up by splits and down by merges. For each k on the way it keeps the
// clustering of the lowest inertia, and the criteria then compare those.

// Budgets, in the unit of effort: rows × (columns + 16), which is about the cost of one pass.
const (
	searchEach = 1 << 18 // up to this effort × the highest k, every k gets a local search
	searchBest = 1 << 17 // up to this effort, the two best k of each criterion get one
	fitAnew    = 1 << 20 // up to this effort, the chosen k is also fitted as if it had been given
	tryEach    = 1 << 26 // up to this effort × the highest k, no k is passed over
)

func effort(space *assign.Space) int64 { return int64(space.N) * int64(space.Width()+16) }

// Top returns the end of the default range. It stays below the k at which most rows are alone, where
// every criterion soars, and is capped to keep the run short.
func Top(space *assign.Space) int {
	n, _ := count(space.Matrix)
	return min(max(20, min(int(math.Sqrt(float64(n))), 400, 1<<13/space.Width())), (n+1)/2)
}

// Peak is the most clusters on the way to a choice of up to high, among n rows.
func Peak(high, n int) int { return min(n, high+2+high/4) }

// Choice is a clustering whose k was chosen.
type Choice struct {
	*search.Result
	Verdict
	Scores []Score

	chooser *chooser // nil after a sweep
	space   *assign.Space
}

// chooser is the search for k: one path up by splits and down by merges.
type chooser struct {
	*walker
	judge     *judge
	criterion Criterion
	low, high int
	settings  search.Options
	best      map[int]*candidate // by k
	stability map[int]float64    // by k
	phase     phase
	searches  int64 // their distances
}

// candidate is the best clustering seen with one k.
type candidate struct {
	Score
	Centers  []float64
	searched bool
}

// Choose returns the best clustering with low to high clusters, or with fewer for lack of distinct rows.
func Choose(space *assign.Space, p *pool.Pool, low, high int, criterion Criterion, o search.Options) (*Choice, error) {
	final := o.Seed
	if criterion == Stability { // a k that is to be trusted cannot hang on the seed, which is left to the last fit
		o.Seed = 0
	}
	judged, err := undoRounding(space, p, high, criterion)
	if err != nil {
		return nil, err
	}
	if judged != space {
		o = o.In("spread")
	}
	// A summary has so many rows for each cluster that its noise does not pass for clusters.
	walked := judged
	if size := max(1<<15, int64(high)*int64(256+2*space.Width())); int64(judged.N) > 2*size {
		rng := seed.Stream(o.Seed, summaryStream)
		walked = seed.Summary(judged, p, seed.Start(judged, p, min(high, 256), seed.PlusPlus, rng), int(size), rng)
	}
	_, n := count(judged.Matrix)
	c := &chooser{
		walker: newWalker(walked, p, o), judge: newJudge(walked, p, n),
		criterion: criterion, low: low, high: high, settings: o, best: map[int]*candidate{},
	}
	if criterion == Auto || criterion == Silhouette || criterion == Stability {
		c.judge.addSilhouettes(judged)
	}
	if err := c.walk(); err != nil {
		return nil, err
	}
	if err := c.searchCandidates(); err != nil {
		return nil, err
	}
	if criterion == Stability {
		if err := c.measureStability(judged); err != nil {
			return nil, err
		}
	}
	c.settings.Seed = final
	choice, err := c.finish(space)
	if err != nil {
		return nil, err
	}
	if judged != space {
		choice.Reason += roundedNote
	}
	return choice, nil
}

// phase is how far the walk has come.
type phase struct {
	Number int // growing, shrinking, and then closing in for each voter
	// In closing in: the number of candidates at the last look, and the end and the length of the stretch
	// that is being walked, or 0.
	Tried, End, Gap int
}

const (
	growing = iota
	shrinking
	closingIn
)

// chooserState is the walk between two steps, as a checkpoint holds it.
type chooserState struct {
	Leg   phase
	Pause walkerState
	Stops []candidate
}

// walk finds the candidates.
func (c *chooser) walk() error {
	if at := new(chooserState); c.settings.Node.In("walk").Load(at) {
		if err := c.resume(at.Pause); err != nil {
			return err
		}
		c.phase = at.Leg
		for _, s := range at.Stops {
			c.best[s.K] = &s
		}
	}
	for voters := c.guides(); c.phase.Number < closingIn+len(voters); c.phase = (phase{Number: c.phase.Number + 1}) {
		switch c.phase.Number {
		case growing:
			c.grow()
		case shrinking:
			c.shrink(c.low, func() int {
				if c.high <= MostSilhouette && effort(c.Space)*int64(c.high) <= tryEach {
					return c.K - c.high
				}
				return max(c.K-c.high, c.K/16)
			})
		default:
			c.closeIn(voters[c.phase.Number-closingIn])
		}
	}
	return c.Pool.Err()
}

// guides returns the criteria whose best k the walk looks at closely. Stability is measured after it.
func (c *chooser) guides() []Criterion {
	if c.criterion == Stability {
		return []Criterion{Silhouette}
	}
	return Voters(c.criterion)
}

// note keeps the present clustering if it is the best with its k, and is a save point.
func (c *chooser) note() {
	if c.Pool.Err() == nil {
		c.offer(c.Centers, c.weights(), c.cost)
	}
	if node := c.settings.Node.In("walk"); node != nil {
		at := chooserState{Leg: c.phase, Pause: c.state()}
		for _, s := range c.best {
			at.Stops = append(at.Stops, *s)
		}
		node.Save(at)
	}
}

func (c *chooser) offer(centers, weights []float64, inertia float64) {
	k := len(weights)
	if old := c.best[k]; c.low <= k && k <= c.high && (old == nil || inertia < old.Inertia) {
		c.best[k] = &candidate{Score: c.judge.score(centers, weights, inertia), Centers: slices.Clone(centers)}
	}
}

func (c *chooser) scores() (scores []Score) {
	for _, k := range slices.Sorted(maps.Keys(c.best)) {
		s := c.best[k].Score
		s.Stability = c.stabilityOf(k)
		scores = append(scores, s)
	}
	return scores
}

// grow splits until it is past the top of the range, so that the top too is reached by merges. Each
// round forces the best third of the splits, and adds those that the local test favors, unless they
// gain so little that they would use up the range.
func (c *chooser) grow() {
	end := Peak(c.high, c.N)
	for c.note(); c.K < end && c.Pool.Err() == nil; c.note() {
		splits, errors := c.splits(), reshape.Errors(c.Run)
		forced := (len(splits) + 2) / 3
		made := slices.Clone(splits[:forced])
		for _, h := range splits[forced:] {
			if 4*h.Gain >= splits[forced-1].Gain && c.judge.favors(c.criterion, h, errors[h.Cluster]) {
				made = append(made, h)
			}
		}
		if !c.split(made[:min(len(made), end-c.K)]) {
			return
		}
	}
}

// shrink merges down to k clusters, by at least one at each step.
func (c *chooser) shrink(k int, step func() int) {
	for c.K > k && c.Pool.Err() == nil {
		c.merge(min(max(1, step()), c.K-k))
		c.note()
	}
}

// closeIn walks again, in ever shorter steps, between the neighbors of a criterion's best k.
func (c *chooser) closeIn(voter Criterion) {
	for l := &c.phase; c.Pool.Err() == nil; {
		if l.End > 0 {
			c.shrink(l.End, func() int { return l.Gap / 12 })
		}
		if l.Tried >= len(c.best) {
			return
		}
		scores := c.scores()
		*l = phase{Number: l.Number, Tried: len(scores)}
		order := Rank(scores, voter)
		if len(order) == 0 {
			return
		}
		at := slices.IndexFunc(scores, func(s Score) bool { return s.K == order[0].K })
		from, to := min(at+1, l.Tried-1), max(at-1, 0)
		if gap := scores[from].K - scores[to].K; gap > from-to {
			c.jump(c.best[scores[from].K].Centers)
			l.End, l.Gap = scores[to].K+1, gap
		}
	}
}

// searchCandidates improves the clusterings that matter most, as far as the data's size allows.
func (c *chooser) searchCandidates() error {
	var chosen []Score
	switch cost := effort(c.Space); {
	case c.settings.Effort == search.Quick:
	case cost*int64(c.high) <= searchEach:
		chosen = c.scores()
	case cost <= searchBest:
		for _, voter := range c.guides() {
			order := Rank(c.scores(), voter)
			chosen = append(chosen, order[:min(2, len(order))]...)
		}
	}
	for _, s := range chosen {
		if old := c.best[s.K]; !old.searched {
			found, err := search.Fit(c.Space, c.Pool, s.K, search.Options{
				Options: c.options, Start: old.Centers, Seed: c.settings.Seed, Effort: search.Normal, Node: c.settings.Node.In("search", s.K),
			})
			if err != nil {
				return err
			}
			c.offer(found.Centers, found.Weights, found.Inertia)
			c.best[s.K].searched, c.searches = true, c.searches+found.Distances
		}
	}
	return nil
}

// finish fits the winner with the caller's settings. That changes its scores, so the vote is taken
// again, and a few times at most another k wins. Scores from a summary stay as they are, and so do
// those of Stability.
func (c *chooser) finish(space *assign.Space) (*Choice, error) {
	const mostFits = 3
	fits, cloud := map[int]*search.Result{}, math.NaN()
	if c.criterion == Auto {
		cloud = c.judge.Cloud(c.judge.sample)
	}
	for {
		scores := c.scores()
		verdict := vote(scores, cloud, c.criterion, c.low, c.high)
		found := fits[verdict.K]
		if found != nil {
			found.Distances = c.work() + c.searches
			return &Choice{Result: found, Verdict: verdict, Scores: scores, chooser: c, space: space}, nil
		}
		found, err := c.fit(space, verdict.K)
		if err != nil {
			return nil, err
		}
		fits[verdict.K] = found
		if c.best[verdict.K] != nil && space == c.Space && len(fits) < mostFits && c.criterion != Stability && !c.settings.Sphere {
			c.offer(found.Centers, found.Weights, found.Inertia)
		}
		if err := c.Pool.Err(); err != nil {
			return nil, err
		}
	}
}

// fit returns the better of a fit from the path's centers and, where that is cheap or the settings
// name a start, a fit from scratch.
func (c *chooser) fit(space *assign.Space, k int) (*search.Result, error) {
	o := c.settings
	o.Start, o.Restarts, o.Init, o.Renumber = seed.Fill(slices.Clone(c.Centers), k, c.D), 0, seed.PlusPlus, true
	if s := c.best[k]; s != nil {
		o.Start = s.Centers
	}
	if o.Effort == search.EffortAuto {
		o.Effort = search.Normal
	}
	found, err := search.Fit(space, c.Pool, k, o.In("fit", k))
	if err != nil {
		return nil, err
	}
	c.searches += found.Distances
	if o = c.settings; o.Restarts > 0 || o.Init != seed.PlusPlus || o.Effort != search.Quick && (effort(space) <= fitAnew || space.D == 1) {
		o.Progress = nil
		anew, err := search.Fit(space, c.Pool, k, o.In("fit anew", k))
		if err != nil {
			return nil, err
		}
		c.searches += anew.Distances
		if anew.Inertia < found.Inertia {
			if o.Start, o.Restarts, o.Init, o.Effort, o.Progress = anew.Centers, 0, seed.PlusPlus, search.Quick, c.settings.Progress; o.Progress != nil {
				// The callback is to end on the result.
				o.MaxIter, o.Node = 1, nil
				_, err = search.Fit(space, c.Pool, len(anew.Sizes), o)
			}
			return anew, err
		}
	}
	return found, nil
}
