// Package flags groups the flags of a command under headings, parses their values, and completes them in the shell.
package flags

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/kmeans/kmeans/internal/core"
	"github.com/kmeans/kmeans/internal/methods"
	"github.com/kmeans/kmeans/internal/words"
)

// Groups is a command's flags under the headings of its help.
type Groups struct {
	titles []string
	sets   map[string]*pflag.FlagSet
	common []Common
}

// Group returns the flags under a heading. Headings appear in the order of their first use.
func (g *Groups) Group(title string) *pflag.FlagSet {
	if g.sets[title] == nil {
		if g.sets == nil {
			g.sets = map[string]*pflag.FlagSet{}
		}
		g.titles = append(g.titles, title)
		g.sets[title] = newFlagSet()
	}
	return g.sets[title]
}

func newFlagSet() *pflag.FlagSet {
	set := pflag.NewFlagSet("", pflag.ContinueOnError)
	set.SortFlags = false
	return set
}

// Attach gives the flags to the command. It panics if two have the same name.
func (g *Groups) Attach(cmd *cobra.Command) {
	for _, title := range g.titles {
		g.sets[title].VisitAll(cmd.Flags().AddFlag)
	}
	completeValues(cmd)
	cmd.DisableFlagsInUseLine = true
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) (err error) {
		// An unset shell variable would otherwise pass for a flag that was not given, or, without
		// quotes, make the next flag the value.
		cmd.Flags().Visit(func(f *pflag.Flag) {
			if text := f.Value.String(); text == "" || text == "[]" {
				err = words.Usagef("%s is empty", flagName(f))
			} else if next, ok := strings.CutPrefix(strings.Trim(text, "[]"), "--"); ok && cmd.Flags().Lookup(next) != nil {
				err = words.Usagef("%s needs a value before --%s", flagName(f), next)
			}
		})
		return err
	}
	cmd.SetUsageFunc(g.usage)
}

// parsed is a flag's value with a parser of its own. It prints as it was typed.
type parsed struct {
	text  string
	value methods.Value
	adds  bool // a repeat adds a value, and does not replace it
}

func (p *parsed) String() string { return p.text }
func (p *parsed) Type() string   { return "value" }
func (p *parsed) Set(text string) error {
	p.text = text
	return p.value.Set(text)
}

// Of returns the flag of a value.
func Of(v methods.Value) pflag.Value { return &parsed{value: v} }

// Share has a flag that Of made set one more value.
func Share(f *pflag.Flag, other methods.Value) {
	p := f.Value.(*parsed)
	first := p.value.Set
	p.value.Set = func(text string) error { return cmp.Or(first(text), other.Set(text)) }
}

// Each is a flag that keeps every distinct value it is given.
func Each(values *[]string) pflag.Value {
	return &parsed{adds: true, value: methods.Value{Set: func(text string) error {
		if !slices.Contains(*values, text) {
			*values = append(*values, text)
		}
		return nil
	}}}
}

// Repeats returns a warning of each value that a later one of the same flag replaced. That is no error, since
// scripts put their defaults first and the caller's flags after them.
func Repeats(cmd *cobra.Command, args []string) (warnings []string) {
	given, again := map[string][]string{}, newFlagSet()
	again.AddFlagSet(cmd.Flags())
	_ = again.ParseAll(args, func(f *pflag.Flag, value string) error { // they were parsed once without an error
		given[f.Name] = append(given[f.Name], value)
		return nil
	})
	cmd.Flags().Visit(func(f *pflag.Flag) {
		_, isList := f.Value.(pflag.SliceValue)
		values := given[f.Name]
		if p, ok := f.Value.(*parsed); isList || ok && p.adds || len(values) < 2 {
			return
		}
		last := values[len(values)-1]
		if lost := slices.DeleteFunc(values, func(v string) bool { return v == last }); len(lost) > 0 {
			warnings = append(warnings, fmt.Sprintf("%s takes one value, so %s replaces %s", flagName(f), last, words.List(lost, "and")))
		}
	})
	return warnings
}

// Seed declares --seed.
func Seed(set *pflag.FlagSet, seed *uint64) {
	set.Var(Of(methods.Value{Set: func(text string) (err error) {
		if *seed, err = strconv.ParseUint(text, 10, 64); err != nil {
			return errors.New("want a whole number from 0 up")
		}
		return nil
	}}), "seed", "draw at random from seed `N`; one seed gives one result (default 0)")
}

// Threads declares --threads.
func Threads(set *pflag.FlagSet, threads *int) {
	set.Var(Of(methods.Whole(threads, 0, core.MaxThreads)), "threads", "use `N` threads, which never changes the result (default: all cores)")
}
