package minibatch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/data/distance"
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/family/online"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

// kind is that of a k-means model, so whatever applies those applies a saved Online.
const kind = core.MeansKind

// forgottenShare is the default of Options.Reassign with a half-life, under which no weight ever reaches 0.
const forgottenShare = 0.01

type hidden = core.Inner[online.State] //nolint:unused // core.Inside reaches it

// Online is a clustering that takes batches one at a time. It holds k centers and their weights, and
// scratch space for one batch. It comes from [NewOnline], [Fit] or JSON, and is for one goroutine at a time.
type Online struct {
	hidden             //nolint:unused // core.Inside reaches it
	input   core.Model // the names and the scaling of the columns
	threads int
	stepper online.Stepper

	// Until the first batch, these wait for it.
	first *Options
	k     int
}

func (m *Online) state() *online.State { return core.Inside(m) }

func (m *Online) clusters() int { return len(m.state().Weights) }

func (m *Online) distance() *distance.Distance {
	if m.state().Cosine() {
		return &distance.Cosine
	}
	return &distance.Euclidean
}

// model is the input with what the state says of it.
func (m *Online) model() *core.Model {
	model := m.input
	model.Kind, model.Width = kind, len(m.state().Centers)/max(1, m.clusters())
	model.SkipZeros = m.state().SkipZeros
	return &model
}

// NewOnline returns a model of k clusters that has seen no rows.
func NewOnline(k int, options *Options) (*Online, error) {
	o := *cmp.Or(options, &Options{})
	if o.BatchSize != 0 || o.MaxIter != 0 || o.Patience != 0 || o.Tol != 0 || o.Progress != nil || o.Labels != nil || o.Checkpoint != "" {
		return nil, core.BadOptions("an online model takes the batches that it is given: BatchSize, MaxIter, Patience, Tol, Checkpoint, Labels and Progress are for Fit")
	}
	if err := o.check(k); err != nil {
		return nil, err
	}
	o.Start = slices.Clone(o.Start)
	for j, center := range o.Start {
		o.Start[j] = slices.Clone(center)
	}
	return &Online{k: k, threads: o.Threads, first: &o}, nil
}

// Update moves the centers toward a batch of rows, which may be sparse and have weights. Unless there is a
// Start, the first batch makes the centers: it needs k rows, and should have many more. Later ones
// may have any number. Clusters keep their numbers. After an error the model is as it was.
func (m *Online) Update(ctx context.Context, batch kmeans.Data) error {
	p := pool.New(ctx, m.threads)
	defer p.Close()
	if m.first != nil {
		raw, err := core.Data(batch).TakingSparse().Matrix()
		if err != nil {
			return err
		}
		next, x, kept, err := begin(p, batch, raw, m.k, m.first, false, nil)
		if err != nil {
			return err
		}
		if _, err := next.stepper.Step(p, next.state(), x, 0, false); err != nil { // the start's rows count once
			return kept.Explain(err)
		}
		next.threads = m.threads
		*m = *next
		return nil
	}
	raw, err := m.model().Open(core.Data(batch).TakingSparse())
	if err != nil || raw.N == 0 {
		return err
	}
	if len(raw.Weights) != raw.N || slices.ContainsFunc(raw.Weights, func(w float64) bool { return w != 0 }) {
		if err := raw.CheckWeights(); err != nil {
			return err
		}
	}
	if raw.IsSparse() && m.input.Prepare != nil {
		return errSparse
	}
	x, kept := raw.WithoutZeros(p, m.state().SkipZeros)
	if x.N == 0 {
		return p.Err()
	}
	if x, err = m.input.Prepare.Apply(p, x); err == nil {
		x, err = m.embed(p, x)
	}
	if err == nil {
		_, err = m.stepper.Step(p, m.state(), x, m.keep(x.TotalWeight()), false)
	}
	return kept.Explain(err)
}

// keep is the share of their weight that the centers keep when rows of so much weight come.
func (m *Online) keep(weight float64) float64 {
	if m.state().HalfLife == 0 {
		return 1
	}
	return math.Exp2(-weight / m.state().HalfLife)
}

// Model returns the centers as they are now, or nil before the first batch. Later batches do not change it.
func (m *Online) Model() *kmeans.Model {
	if m.model().Width == 0 {
		return nil
	}
	return m.modelOf(rows.Points{Values: slices.Clone(m.state().Centers), Width: m.model().Width})
}

func (m *Online) modelOf(centers rows.Points) *kmeans.Model {
	model := new(kmeans.Model)
	*core.Inside(model) = *m.model()
	core.Inside(model).Means = core.NewMeans(centers, m.distance())
	return model
}

// Weights returns the weight of the rows that each center is the mean of, less what it has forgotten.
// A cluster of weight 0 is empty.
func (m *Online) Weights() []float64 { return slices.Clone(m.state().Weights) }

// Steps is the number of batches so far.
func (m *Online) Steps() int64 { return m.state().Steps }

// SetThreads limits the threads of Update. The default, or 0, is all cores.
func (m *Online) SetThreads(n int) { m.threads = min(n, core.MaxThreads) }

type params struct {
	Centers  [][]float64     `json:"centers"`
	Distance kmeans.Distance `json:"distance,omitempty"`
	Online   *online.State   `json:"online"`
}

// MarshalJSON writes the file of a [kmeans.Model], with all that an Online needs to go on as if it
// had never stopped.
func (m Online) MarshalJSON() ([]byte, error) {
	p, err := m.params()
	if err != nil {
		return nil, err
	}
	return m.model().Encode(p)
}

// WriteJSON writes what MarshalJSON returns, as [kmeans.Model.WriteJSON] does.
func (m *Online) WriteJSON(w io.Writer) error { return m.write(w, (*core.File).WriteJSON) }

// WriteSafetensors writes the same as a binary file, as [kmeans.Model.WriteSafetensors] does.
func (m *Online) WriteSafetensors(w io.Writer) error {
	return m.write(w, (*core.File).WriteSafetensors)
}

func (m *Online) write(w io.Writer, form func(*core.File, io.Writer) error) error {
	p, err := m.params()
	if err != nil {
		return err
	}
	file := &core.File{Centers: p.Centers}
	p.Centers = nil
	if file.Envelope, err = m.model().Encode(p); err != nil {
		return err
	}
	return form(file, w)
}

func (m *Online) params() (*params, error) {
	if m.model().Width == 0 {
		return nil, errors.New("the online model has had no rows yet")
	}
	p := params{Centers: slices.Collect(slices.Chunk(m.state().Centers, m.model().Width)), Online: m.state()}
	if m.state().Cosine() {
		p.Distance = kmeans.DistanceCosine
	}
	return &p, nil
}

// UnmarshalJSON reads what MarshalJSON wrote.
func (m *Online) UnmarshalJSON(data []byte) error {
	var p params
	header, err := core.Decode(data, kind, &p)
	if err != nil {
		return err
	}
	s := p.Online
	if s == nil {
		return errors.New("the model is not an online one: it lacks the weights of its centers")
	}
	switch err := header.Measure("center", p.Centers); {
	case err != nil:
		return core.Damaged(err)
	case len(s.Weights) != len(p.Centers):
		return fmt.Errorf("damaged model file: it has %d weights for %d centers", len(s.Weights), len(p.Centers))
	case (p.Distance == kmeans.DistanceCosine) != s.Cosine() || s.Cosine() && (len(s.Lengths) != len(p.Centers) || !(slices.Min(s.Lengths) >= 0 && slices.Max(s.Lengths) < 2)):
		return errors.New("damaged model file: the cosine distance, and no other, needs a length from 0 to 1 for each center")
	case slices.Min(s.Weights) < 0 || s.Steps < 0 || s.Waited < 0 || s.HalfLife < 0:
		return errors.New("damaged model file: a weight, a count or the half-life is negative")
	}
	if s.Cosine() {
		if _, err := (&core.Model{Width: header.Width}).Embedded(&distance.Cosine, "center", p.Centers, nil); err != nil {
			return core.Damaged(err)
		}
	}
	s.Centers = slices.Concat(p.Centers...)
	*m = Online{input: header}
	*m.state() = *s
	return nil
}
