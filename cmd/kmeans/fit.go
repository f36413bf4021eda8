package main

import (
	"github.com/spf13/cobra"

	"github.com/kmeans/kmeans/internal/cli"
)

func fitCommand(a *cli.App) *cobra.Command {
	job := cli.NewFit(a)
	cmd := &cobra.Command{
		Use:   "fit FILE... [-k N | -k MIN..MAX] [flags]",
		Short: "Cluster the rows of a table",
		Long: `Cluster the rows of FILE, which may be - for standard input. It reads CSV and other text tables,
xlsx, Parquet, JSON, .npy and more, compressed or not. Every column of numbers is used, except IDs.
Several files, a folder or a quoted pattern are one table.

The rows are held in memory, twice with --scale, or streamed from disk if they do not fit.
An iteration takes up to rows × columns × k steps.`,
		Example: `  kmeans fit iris.csv
  kmeans fit iris.csv -k 3
  kmeans fit customers.xlsx -k 5 --scale standard -o segments.xlsx --report segments.html
  kmeans fit 'shards/*.npy' -k 1024 --labels labels.npy --model model.safetensors`,
		Args: arguments("FILE..."),
		RunE: func(cmd *cobra.Command, args []string) error { return job.Run(cmd.Context(), args, cmd.Flags()) },
	}
	job.Flags().Attach(cmd)
	return cmd
}
