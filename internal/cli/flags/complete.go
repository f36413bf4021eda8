package flags

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/kmeans/kmeans/internal/words"
)

// wordsKey is the annotation that holds a flag's words.
const wordsKey = "words"

// Offer names the words that the shell completes for a flag. A value that lists its words needs none.
func Offer(set *pflag.FlagSet, flag string, values ...string) {
	set.Lookup(flag).Annotations = map[string][]string{wordsKey: values}
}

// completeValues makes the shell offer a flag's words, and file names only where the help says FILE.
func completeValues(cmd *cobra.Command) {
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		values := f.Annotations[wordsKey]
		if p, ok := f.Value.(*parsed); ok && values == nil {
			values = p.value.Words
		}
		if placeholder, _ := pflag.UnquoteUsage(f); placeholder != "" && !strings.HasPrefix(placeholder, "FILE") {
			// It fails only for a flag that is absent or has a completion already.
			_ = cmd.RegisterFlagCompletionFunc(f.Name, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp))
		}
	})
}

// Error makes a usage error of a flag that could not be parsed, and names the one that was likely meant.
func Error(cmd *cobra.Command, err error) error {
	if bad, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		return words.Usagef("%s cannot be %q: %v", flagName(bad.GetFlag()), bad.GetValue(), bad.Unwrap())
	}
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return words.Usagef("%v", err)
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
		return words.Usagef("unknown flag %s: did you mean --%s?", typed, strings.Join(like, " or --"))
	}
	return words.Usagef("unknown flag %s", typed)
}

// flagName writes a flag in its shortest form.
func flagName(f *pflag.Flag) string {
	if f.Shorthand != "" {
		return "-" + f.Shorthand
	}
	return "--" + f.Name
}
