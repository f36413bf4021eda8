package main

import (
	"github.com/spf13/cobra"

	"github.com/kmeans/kmeans/internal/cli"
	"github.com/kmeans/kmeans/internal/cli/flags"
)

var commonSegmentFlags = []flags.Common{
	{Name: "clusters", Usage: "find `N` segments, or choose in MIN..MAX (default 2..12)"},
	{Name: "columns", Usage: "use only the columns `A,B`"},
	{Name: "exclude", Usage: "leave out the columns `A,B`"},
	{Name: "categories", Usage: "cluster the columns `A,B` as categories; auto,A adds to those found"},
	{Name: "text", Usage: "cluster by the words of `COLUMN`, and by nothing else"},
	{Name: "names", Usage: "take the segments' names from `FILE`, one a line"},
	{Name: "start", Usage: "fit again from the model in `FILE`, and keep its numbers and names"},
	{Name: "output", Usage: "write the table with a cluster column to `FILE`"},
	{Name: "model", Usage: "write the model to `FILE`, for kmeans predict"},
	{Name: "report", Usage: "write a page that shows the clusters to `FILE`, as HTML"},
	{Name: "json", Usage: "print one JSON object in place of the summary"},
}

func segmentCommand(a *cli.App) *cobra.Command {
	job := cli.NewFit(a)
	cmd := &cobra.Command{
		Use:   "segment FILE... [flags]",
		Short: "Find the segments of a table of numbers, categories and dates",
		Long: `Find the segments of the rows of FILE. This is kmeans fit with these flags, unless you give them:

  --categories auto --dates auto --log auto --scale standard -k 2..12 --criterion stability
  --explain

It says what it did with each column, and prints that fit command. IDs, names and free text stay
out, and no row is lost to a gap. The table is held in memory.`,
		Example: `  kmeans segment customers.csv
  kmeans segment customers.xlsx --exclude churned -k 4 -o segments.xlsx --model segments.json
  kmeans segment tickets.csv --text message -k 20`,
		Args: arguments("FILE..."),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := job.Preset(cmd.Flags()); err != nil {
				return err
			}
			return job.Run(cmd.Context(), args, cmd.Flags())
		},
	}
	job.Flags().Shorten(commonSegmentFlags).Attach(cmd)
	return cmd
}
