package main

import (
	"github.com/spf13/cobra"

	"github.com/kmeans/kmeans/internal/cli"
)

func paletteCommand(a *cli.App) *cobra.Command {
	job := cli.NewPalette(a)
	cmd := &cobra.Command{
		Use:   "palette IMAGE -k N [flags]",
		Short: "Find the main colors of an image",
		Long: `Print the N colors that stand best for a PNG, JPEG, GIF or WebP image, with their shares. IMAGE may
be - for standard input. A pixel counts by its opacity, and keeps that in the image that -o writes.

The time grows with the number of distinct colors, not of pixels.`,
		Example: `  kmeans palette photo.jpg -k 6
  kmeans palette product.jpg -k 5 --ignore border --space oklab
  kmeans palette logo.png -k 16 -o logo-16.png`,
		Args: arguments("IMAGE"),
		RunE: func(cmd *cobra.Command, args []string) error { return job.Run(cmd.Context(), args[0]) },
	}
	job.Flags().Attach(cmd)
	return cmd
}
