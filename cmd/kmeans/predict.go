package main

import (
	"github.com/spf13/cobra"

	"github.com/kmeans/kmeans/internal/cli"
)

func predictCommand(a *cli.App) *cobra.Command {
	job := cli.NewPredict(a)
	cmd := &cobra.Command{
		Use:   "predict MODEL FILE... [flags]",
		Short: "Put new rows into the clusters of a saved model",
		Long: `Put each row of FILE into a cluster of MODEL, which fit --model wrote. FILE may be - for standard
input. The model's columns are found by name, in any order, and are scaled as they were for the fit.
MODEL may also be a table of centers, such as a .npy file from another tool.

Without an output flag it prints one cluster number a line, and -1 for a row that is left out.
On a pipe it answers each line of CSV or JSON Lines as it comes, unless the model has categories,
dates, logarithms or text.`,
		Example: `  kmeans predict model.json new.csv
  kmeans predict model.json new.csv -o labeled.csv`,
		Args: arguments("MODEL", "FILE..."),
		RunE: func(cmd *cobra.Command, args []string) error { return job.Run(cmd.Context(), args[0], args[1:]) },
	}
	job.Flags().Attach(cmd)
	return cmd
}
