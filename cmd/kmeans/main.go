// Command kmeans clusters the rows of a table. docs/command.md is its manual.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/kmeans/kmeans/internal/cli"
	"github.com/kmeans/kmeans/internal/cli/flags"
	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/words"
)

const version = "0.1.0"

const (
	exitFailure = 1   // bad data or I/O
	exitUsage   = 2   // flags or arguments that no data could make right
	exitSignal  = 128 // plus the signal's number: 130 for Ctrl-C

	// grace is how long interrupted work may take to return. A read from a silent pipe never does.
	grace = 500 * time.Millisecond
)

func main() {
	memory.Heed()
	// A closed pipe must come back as an error, so that unfinished files are removed.
	signal.Ignore(syscall.SIGPIPE)
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	os.Exit(run(cli.NewApp(os.Stdout, os.Stderr, os.Args[1:], version), signals))
}

// run returns the exit status.
func run(a *cli.App, signals <-chan os.Signal) int {
	defer a.Abort()
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	root := rootCommand(a)
	var cmd *cobra.Command
	done := make(chan error, 1)
	go func() {
		var err error
		func() {
			defer memory.Guard(&err)()
			cmd, err = root.ExecuteContextC(ctx)
		}()
		done <- err
	}()

	select {
	case err := <-done:
		return exitStatus(a, cmd, err)
	case s := <-signals:
		cancel()
		select {
		case <-done: //nolint:errcheck // it only echoes the cancellation
		case <-time.After(grace):
		}
		a.Say("interrupted")
		number, _ := s.(syscall.Signal)
		return exitSignal + int(number)
	}
}

// exitStatus reports the error that a command ended with.
func exitStatus(a *cli.App, cmd *cobra.Command, err error) int {
	if err == nil || cli.ClosedPipe(err) {
		return 0
	}
	a.Say(err.Error())
	if _, ok := errors.AsType[*words.UsageError](err); !ok {
		return exitFailure
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "Run '%s --help' for usage.\n", cmd.CommandPath())
	return exitUsage
}

func rootCommand(a *cli.App) *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:   "kmeans",
		Short: "Fast, exact k-means clustering",
		Example: `  kmeans segment customers.csv
  kmeans fit customers.csv -k 5 --scale standard -o segments.csv --model model.json
  kmeans predict model.json new-customers.csv -o new-segments.csv
  kmeans palette photo.jpg -k 8`,
		Version:                    version,
		SilenceErrors:              true,
		SilenceUsage:               true,
		DisableFlagsInUseLine:      true,
		SuggestionsMinimumDistance: 2,
		Args:                       cobra.ArbitraryArgs,
		FParseErrWhitelist:         cobra.FParseErrWhitelist{UnknownFlags: true}, // a wrong command is the better complaint
		PersistentPreRun:           func(cmd *cobra.Command, _ []string) { a.Warn(flags.Repeats(cmd, a.Args)...) },
		RunE:                       noCommand,
	}
	root.AddCommand(fitCommand(a), segmentCommand(a), predictCommand(a), paletteCommand(a))
	root.SetArgs(a.Args)
	stdout, stderr := a.Streams()
	root.SetOut(stdout)
	root.SetErr(stderr)
	root.SetVersionTemplate("kmeans {{.Version}}\n")
	root.SetFlagErrorFunc(flags.Error)

	// Cobra's own commands would answer a wrong argument with their help and status 0, or with status 1.
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd(a.Args...)
	for _, cmd := range root.Commands() {
		switch cmd.Name() {
		case "help":
			cmd.Args = func(_ *cobra.Command, args []string) error {
				if topic, _, _ := root.Find(args); topic == root && len(args) > 0 {
					return noCommand(root, args)
				}
				return nil
			}
		case "completion":
			cmd.Args, cmd.RunE = cobra.ArbitraryArgs, func(*cobra.Command, []string) error {
				return words.Usagef("name a shell: bash, zsh, fish or powershell")
			}
			for _, shell := range cmd.Commands() {
				shell.Args = arguments()
			}
		}
	}
	return root
}

func noCommand(root *cobra.Command, args []string) error {
	if len(args) == 0 {
		return words.Usagef("name a command: fit, segment, predict or palette")
	}
	if args[0] == "version" {
		return words.Usagef("unknown command %q: did you mean --version?", args[0])
	}
	if like := root.SuggestionsFor(args[0]); len(like) > 0 {
		return words.Usagef("unknown command %q: did you mean %s?", args[0], like[0])
	}
	if _, err := os.Stat(args[0]); err == nil {
		return words.Usagef("unknown command %q: to cluster that file, run kmeans fit %s", args[0], words.ShellQuote(args[0]))
	}
	return words.Usagef("unknown command %q: use fit, segment, predict or palette", args[0])
}

// arguments demands exactly the named arguments.
func arguments(names ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < len(names) {
			return words.Usagef("missing %s: the form is %s", strings.TrimSuffix(names[len(args)], "..."), cmd.UseLine())
		}
		if len(args) > len(names) && !strings.HasSuffix(strings.Join(names, " "), "...") {
			return words.Usagef("unexpected argument %q: the form is %s", args[len(names)], cmd.UseLine())
		}
		return nil
	}
}
