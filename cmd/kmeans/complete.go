package main

import (
	"encoding"
	"errors"
	"reflect"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// wordsKey is the annotation that holds a flag's words.
const wordsKey = "words"

// offer names the words that the shell completes for a flag. A flag made by word needs none.
func offer(set *pflag.FlagSet, flag string, words ...string) {
	set.Lookup(flag).Annotations = map[string][]string{wordsKey: words}
}

// wordsOf lists the names of the constants of the integer type that v points to. They run from 0 to
// the first that has no name.
func wordsOf(v encoding.TextUnmarshaler) (words []string) {
	const most = 64
	constant := reflect.New(reflect.TypeOf(v).Elem())
	named, ok := constant.Interface().(encoding.TextMarshaler)
	for i := int64(0); ok && constant.Elem().CanInt() && i < most; i++ {
		constant.Elem().SetInt(i)
		text, err := named.MarshalText()
		if err != nil {
			break
		}
		if len(text) > 0 {
			words = append(words, string(text))
		}
	}
	return words
}

// completeValues makes the shell offer a flag's words, and file names only where the help says FILE.
func completeValues(cmd *cobra.Command) {
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		words := f.Annotations[wordsKey]
		if p, ok := f.Value.(*parsed); ok && words == nil {
			words = p.words
		}
		if placeholder, _ := pflag.UnquoteUsage(f); placeholder != "" && !strings.HasPrefix(placeholder, "FILE") {
			// It fails only for a flag that is absent or has a completion already.
			_ = cmd.RegisterFlagCompletionFunc(f.Name, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp))
		}
	})
}

// flagError makes a usage error of a flag that could not be parsed, and names the one that was likely meant.
func flagError(cmd *cobra.Command, err error) error {
	if bad, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		return usagef("%s cannot be %q: %v", flagName(bad.GetFlag()), bad.GetValue(), bad.Unwrap())
	}
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return usagef("%v", err)
	}
	typed, name := "--"+unknown.GetSpecifiedName(), unknown.GetSpecifiedName()
	if short := unknown.GetSpecifiedShortnames(); short != "" {
		typed, name = "-"+short, short
	}
	// Cobra suggests only commands, so the flags pose as some.
	known := &cobra.Command{SuggestionsMinimumDistance: min(2, len(name)/3)}
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		known.AddCommand(&cobra.Command{Use: f.Name, Run: func(*cobra.Command, []string) {}})
	})
	if like := known.SuggestionsFor(name); len(like) > 0 {
		return usagef("unknown flag %s: did you mean --%s?", typed, strings.Join(like, " or --"))
	}
	return usagef("unknown flag %s", typed)
}

// flagName writes a flag in its shortest form.
func flagName(f *pflag.Flag) string {
	if f.Shorthand != "" {
		return "-" + f.Shorthand
	}
	return "--" + f.Name
}
