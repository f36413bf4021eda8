// Command kmeans clusters the rows of a table. docs/command.md is its manual.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/kmeans/kmeans/internal/memory"
	"github.com/kmeans/kmeans/internal/table"
)

const version = "0.1.0"

const (
	exitFailure = 1   // bad data or I/O
	exitUsage   = 2   // flags or arguments that no data could make right
	exitSignal  = 128 // plus the signal's number: 130 for Ctrl-C

	// grace is how long interrupted work may take to return. A read from a silent pipe never does.
	grace = 500 * time.Millisecond
)

// app is one run of the command.
type app struct {
	*console
	args  []string
	files *files
}

func main() {
	memory.Heed()
	// A closed pipe must come back as an error, so that unfinished files are removed.
	signal.Ignore(syscall.SIGPIPE)
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	a := &app{console: newConsole(os.Stdout, os.Stderr), args: os.Args[1:], files: new(files)}
	os.Exit(a.run(signals))
}

// run returns the exit status.
func (a *app) run(signals <-chan os.Signal) int {
	defer a.files.abort()
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	root := a.rootCommand()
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
		return a.status(cmd, err)
	case s := <-signals:
		cancel()
		select {
		case <-done: //nolint:errcheck // it only echoes the cancellation
		case <-time.After(grace):
		}
		a.say("interrupted")
		number, _ := s.(syscall.Signal)
		return exitSignal + int(number)
	}
}

// status reports the error that a command ended with.
func (a *app) status(cmd *cobra.Command, err error) int {
	if err == nil || closedPipe(err) {
		return 0
	}
	a.say(err.Error())
	if _, ok := errors.AsType[*table.UsageError](err); !ok {
		return exitFailure
	}
	fmt.Fprintf(a.stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
	return exitUsage
}

func usagef(format string, args ...any) error {
	return &table.UsageError{Msg: fmt.Sprintf(format, args...)}
}

func closedPipe(err error) bool {
	const brokenPipe, noData = syscall.Errno(109), syscall.Errno(232) // on Windows
	return errors.Is(err, syscall.EPIPE) || runtime.GOOS == "windows" && (errors.Is(err, brokenPipe) || errors.Is(err, noData))
}

func (a *app) rootCommand() *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:   "kmeans",
		Short: "Fast, exact k-means clustering",
		Example: `  kmeans fit customers.csv -k 5 --scale standard -o segments.csv --model model.json
  kmeans predict model.json new-customers.csv -o new-segments.csv
  kmeans palette photo.jpg -k 8`,
		Version:                    version,
		SilenceErrors:              true,
		SilenceUsage:               true,
		DisableFlagsInUseLine:      true,
		SuggestionsMinimumDistance: 2,
		Args:                       cobra.ArbitraryArgs,
		FParseErrWhitelist:         cobra.FParseErrWhitelist{UnknownFlags: true}, // a wrong command is the better complaint
		PersistentPreRun:           a.warnOfRepeats,
		RunE:                       noCommand,
	}
	root.AddCommand(a.fitCommand(), a.predictCommand(), a.paletteCommand())
	root.SetArgs(a.args)
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.SetVersionTemplate("kmeans {{.Version}}\n")
	root.SetFlagErrorFunc(flagError)

	// Cobra's own commands would answer a wrong argument with their help and status 0, or with status 1.
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd(a.args...)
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
				return usagef("name a shell: bash, zsh, fish or powershell")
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
		return usagef("name a command: fit, predict or palette")
	}
	if args[0] == "version" {
		return usagef("unknown command %q: did you mean --version?", args[0])
	}
	if like := root.SuggestionsFor(args[0]); len(like) > 0 {
		return usagef("unknown command %q: did you mean %s?", args[0], like[0])
	}
	if _, err := os.Stat(args[0]); err == nil {
		return usagef("unknown command %q: to cluster that file, run kmeans fit %s", args[0], shellQuote(args[0]))
	}
	return usagef("unknown command %q: use fit, predict or palette", args[0])
}

// arguments demands exactly the named arguments.
func arguments(names ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < len(names) {
			return usagef("missing %s: the form is %s", names[len(args)], cmd.UseLine())
		}
		if len(args) > len(names) {
			return usagef("unexpected argument %q: the form is %s", args[len(names)], cmd.UseLine())
		}
		return nil
	}
}

// readAll reads a file, or standard input for "-".
func readAll(path string) ([]byte, error) {
	if path == "-" {
		return io.ReadAll(os.Stdin)
	}
	return os.ReadFile(path)
}
