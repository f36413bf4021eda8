package flags

import (
	"fmt"

	"github.com/spf13/cobra"
)

// helpWidth is where the help wraps.
const helpWidth = 100

// Common is a flag that --help shows, with a description of one line.
type Common struct{ Name, Usage string }

// Shorten has --help show only these flags. "kmeans help COMMAND" still shows them all.
func (g *Groups) Shorten(common []Common) *Groups {
	g.common = common
	return g
}

func (g *Groups) usage(cmd *cobra.Command) error {
	text := fmt.Sprintf("Usage:\n  %s\n\nExamples:\n%s\n", cmd.UseLine(), cmd.Example)
	if g.common != nil && cmd.Flags().Changed("help") {
		text += g.commonFlags(cmd)
	} else {
		text += g.allFlags()
	}
	_, err := fmt.Fprint(cmd.OutOrStderr(), text)
	return err
}

func (g *Groups) commonFlags(cmd *cobra.Command) string {
	set := newFlagSet()
	for _, c := range g.common {
		short := *cmd.Flags().Lookup(c.Name)
		short.Usage = c.Usage
		set.AddFlag(&short)
	}
	return fmt.Sprintf("\nCommon flags:\n%s\nRun 'kmeans help %s' for all the flags and methods.\n", set.FlagUsagesWrapped(helpWidth), cmd.Name())
}

func (g *Groups) allFlags() (text string) {
	for _, title := range g.titles {
		if g.sets[title].HasFlags() {
			text += fmt.Sprintf("\n%s:\n%s", title, g.sets[title].FlagUsagesWrapped(helpWidth))
		}
	}
	return text
}
