package main

import (
	"github.com/spf13/cobra"

	"github.com/kmeans/kmeans/internal/cli"
)

func segmentCommand(a *cli.App) *cobra.Command {
	job := cli.NewFit(a)
	cmd := &cobra.Command{
		Use:   "segment FILE... [flags]",
		Short: "Find the segments of a table of numbers, categories and dates",
		Long: `Find the segments of the rows of FILE. This is kmeans fit with these flags, unless you give them:

  --categories auto --dates auto --log auto --scale standard -k 2..12 --criterion stability

It says what it did with each column, and prints that fit command. IDs, names and free text stay out,
and no row is lost to a gap. The table is held in memory.`,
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
	job.Flags().Attach(cmd)
	return cmd
}
