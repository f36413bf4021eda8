package main

import (
	"encoding/json"
	"errors"
	"slices"

	"github.com/kmeans/kmeans"
	"github.com/kmeans/kmeans/hmm"
	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/linkage"
	"github.com/kmeans/kmeans/soft"
)

// These give what only one kind of model has.

func init() {
	register("covariances", func(c *call, a *modelArgs) error {
		outputRows(c, "covariances", slices.Concat(a.model().(*soft.Model).Covariances()...))
		return nil
	})
	register("cut", func(c *call, a *struct {
		modelArgs
		K int
	}) error {
		m, err := a.model().(*linkage.Model).Cut(a.K)
		if err != nil {
			return err
		}
		c.keep(m)
		c.particulars(m)
		return c.file(m)
	})
	register("likelihoods", func(c *call, a *struct {
		modelArgs
		Items json.RawMessage
	}) error {
		m := a.model().(*hmm.Model)
		sequences, err := sequencesFor(m, a.Items)
		if err != nil {
			return err
		}
		table, err := m.LogLikelihoods(c.ctx, sequences)
		outputRows(c, "likelihoods", table)
		return err
	})
}

// particulars gives the caller what a model holds beside its centers.
func (c *call) particulars(model any) {
	switch m := model.(type) {
	case *kmeans.Model:
		c.set("clusterNames", m.Names())
		if core.Inside(m).Means.Cutoff != nil {
			c.set("cutoff", methods.Finite(m.Cutoff()))
		}
	case *soft.Model:
		c.set("parameter", m.Parameter())
		output(c, "shares", m.Shares())
	case *linkage.Model:
		c.set("k", m.K())
		c.set("merges", m.Tree())
	case *hmm.Model:
		c.set("symbols", m.Symbols())
		c.set("chains", m.Chains())
	}
}

// sequencesFor takes a JSON list of lists of symbols, or one of texts, which it splits as the model's fit did.
func sequencesFor(m methods.SequenceModel, items []byte) (sequences [][]string, err error) {
	if json.Unmarshal(items, &sequences) == nil {
		return sequences, nil
	}
	texts := new(methods.Texts)
	if json.Unmarshal(items, &texts.Cells) != nil {
		return nil, errors.New("this model takes a list of sequences: all of them lists of strings, or all of them strings")
	}
	return methods.SplitFor(m, &methods.Input{Texts: texts})
}
