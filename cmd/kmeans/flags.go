package main

import (
	"cmp"
	"encoding"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// helpWidth is where the help wraps.
const helpWidth = 100

// flagGroups is a command's flags under the headings of its help.
type flagGroups struct {
	titles []string
	sets   map[string]*pflag.FlagSet
}

// group returns the flags under a heading. Headings appear in the order of their first use.
func (g *flagGroups) group(title string) *pflag.FlagSet {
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

// attach gives the flags to the command. It panics if two have the same name.
func (g *flagGroups) attach(cmd *cobra.Command) {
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
				err = usagef("%s is empty", flagName(f))
			} else if next, ok := strings.CutPrefix(strings.Trim(text, "[]"), "--"); ok && cmd.Flags().Lookup(next) != nil {
				err = usagef("%s needs a value before --%s", flagName(f), next)
			}
		})
		return err
	}
	cmd.SetUsageFunc(func(cmd *cobra.Command) error {
		text := fmt.Sprintf("Usage:\n  %s\n\nExamples:\n%s\n", cmd.UseLine(), cmd.Example)
		for _, title := range g.titles {
			if g.sets[title].HasFlags() {
				text += fmt.Sprintf("\n%s:\n%s", title, g.sets[title].FlagUsagesWrapped(helpWidth))
			}
		}
		_, err := fmt.Fprint(cmd.OutOrStderr(), text)
		return err
	})
}

// parsed is a flag's value with a parser of its own. It prints as it was typed.
type parsed struct {
	text  string
	parse func(text string) error
	words []string // all that it takes, where they can be listed
	adds  bool     // a repeat adds a value, and does not replace it
}

func (p *parsed) String() string { return p.text }
func (p *parsed) Type() string   { return "value" }
func (p *parsed) Set(text string) error {
	p.text = text
	return p.parse(text)
}

// both is a flag that two methods declare.
type both struct {
	pflag.Value
	other pflag.Value
}

func (b both) Set(text string) error { return cmp.Or(b.Value.Set(text), b.other.Set(text)) }

// word is a flag for one of a type's named constants.
func word(v encoding.TextUnmarshaler) pflag.Value {
	return &parsed{words: wordsOf(v), parse: func(text string) error { return v.UnmarshalText([]byte(text)) }}
}

// each is a flag that keeps every distinct value it is given.
func each(values *[]string) pflag.Value {
	return &parsed{adds: true, parse: func(text string) error {
		if !slices.Contains(*values, text) {
			*values = append(*values, text)
		}
		return nil
	}}
}

// warnOfRepeats names each value that a later one of the same flag replaced. That is no error, since
// scripts put their defaults first and the caller's flags after them.
func (a *app) warnOfRepeats(cmd *cobra.Command, _ []string) {
	given, again := map[string][]string{}, newFlagSet()
	again.AddFlagSet(cmd.Flags())
	_ = again.ParseAll(a.args, func(f *pflag.Flag, value string) error { // they were parsed once without an error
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
			a.warn(fmt.Sprintf("%s takes one value, so %s replaces %s", flagName(f), last, list(lost, "and")))
		}
	})
}

// whole is a flag for a decimal number from least to most.
func whole(v *int, least, most int) pflag.Value {
	return &parsed{parse: func(text string) (err error) {
		if *v, err = strconv.Atoi(text); err != nil || *v < least || *v > most {
			if most >= math.MaxInt32 && *v <= most && !errors.Is(err, strconv.ErrRange) {
				return fmt.Errorf("want a whole number from %s up", count(least))
			}
			return fmt.Errorf("want a whole number from %s to %s", count(least), count(most))
		}
		return nil
	}}
}

// nonNegative is a flag for a finite number from 0 up.
func nonNegative(v *float64) pflag.Value {
	return &parsed{parse: func(text string) (err error) {
		if *v, err = strconv.ParseFloat(text, 64); err != nil || !(*v >= 0 && *v <= math.MaxFloat64) {
			return errors.New("want a number from 0 up")
		}
		return nil
	}}
}

func seedFlag(set *pflag.FlagSet, seed *uint64) {
	set.Var(&parsed{parse: func(text string) (err error) {
		if *seed, err = strconv.ParseUint(text, 10, 64); err != nil {
			return errors.New("want a whole number from 0 up")
		}
		return nil
	}}, "seed", "draw at random from seed `N`; one seed gives one result (default 0)")
}

func threadsFlag(set *pflag.FlagSet, threads *int) {
	const mostThreads = 4096
	set.Var(whole(threads, 0, mostThreads), "threads", "use `N` threads, which never changes the result (default: all cores)")
}

// kRange is the value of -k. Both ends are 0 for "auto", and equal for one number.
type kRange struct{ min, max int }

func (k kRange) fixed() bool { return k.min > 0 && k.min == k.max }

// UnmarshalText parses "N", "MIN..MAX" or "auto".
func (k *kRange) UnmarshalText(text []byte) error {
	if string(text) == "auto" {
		*k = kRange{}
		return nil
	}
	low, high, isRange := strings.Cut(string(text), "..")
	if !isRange {
		high = low
	}
	if err := whole(&k.min, 1, math.MaxInt32).Set(low); err != nil {
		return err
	}
	return whole(&k.max, k.min, math.MaxInt32).Set(high)
}
