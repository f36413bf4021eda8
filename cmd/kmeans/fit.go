package main

import (
	"github.com/spf13/cobra"

	"github.com/kmeans/kmeans/internal/cli"
	"github.com/kmeans/kmeans/internal/cli/flags"
)

var commonFitFlags = []flags.Common{
	{Name: "clusters", Usage: "find `N` clusters, or choose in MIN..MAX (default: choose)"},
	{Name: "columns", Usage: "use only the columns `A,B`"},
	{Name: "exclude", Usage: "leave out the columns `A,B`"},
	{Name: "scale", Usage: "even out different units by `NAME`: standard, robust, minmax or whiten"},
	{Name: "distance", Usage: "measure by `NAME`: euclidean (the default), cosine, geo and others"},
	{Name: "method", Usage: "cluster by `NAME`: kmeans (the default), medoids, gaussian and others"},
	{Name: "effort", Usage: "search at `LEVEL` draft, quick, normal (the default) or thorough"},
	{Name: "seed", Usage: "draw at random from seed `N` (default 0)"},
	{Name: "output", Usage: "write the table with a cluster column to `FILE`"},
	{Name: "labels", Usage: "write each row's cluster to `FILE`: text or .npy"},
	{Name: "centers", Usage: "write the centers to `FILE`: a table or .npy"},
	{Name: "model", Usage: "write the model to `FILE`, for kmeans predict"},
	{Name: "report", Usage: "write a page that shows the clusters to `FILE`, as HTML"},
	{Name: "json", Usage: "print one JSON object in place of the summary"},
}

func fitCommand(a *cli.App) *cobra.Command {
	job := cli.NewFit(a)
	cmd := &cobra.Command{
		Use:   "fit FILE... [-k N | -k MIN..MAX] [flags]",
		Short: "Cluster the rows of a table",
		Long: `Cluster the rows of FILE, which may be - for standard input. It reads CSV and other text tables,
xlsx, Parquet, JSON, .npy and more, compressed or not. Every column of numbers is used, except IDs.
Several files, a folder or a quoted pattern are one table. For categories and dates, use segment.

The rows are held in memory, twice with --scale, or streamed from disk if they do not fit.
An iteration takes up to rows × columns × k steps.`,
		Example: `  kmeans fit iris.csv
  kmeans fit customers.xlsx -k 5 --scale standard -o segments.xlsx --report segments.html
  kmeans fit 'shards/*.npy' -k 1024 --labels labels.npy --model model.safetensors`,
		Args: arguments("FILE..."),
		RunE: func(cmd *cobra.Command, args []string) error { return job.Run(cmd.Context(), args, cmd.Flags()) },
	}
	job.Flags().Shorten(commonFitFlags).Attach(cmd)
	return cmd
}
