// Package cli is all that a person sees of the command: it reads flags and tables, calls a method, and
// writes summaries and files.
package cli

import (
	"errors"
	"io"
	"os"
	"runtime"
	"syscall"
)

// App is one run of the command.
type App struct {
	*console
	Args    []string
	Version string
	files   *files
}

// NewApp returns a run that writes to the given streams. Where they are files they may be a terminal.
func NewApp(stdout, stderr io.Writer, args []string, version string) *App {
	return &App{newConsole(stdout, stderr), args, version, new(files)}
}

// Streams returns standard output and standard error.
func (a *App) Streams() (stdout, stderr io.Writer) { return a.stdout, a.stderr }

// Abort removes the files that were begun and not finished.
func (a *App) Abort() { a.files.abort() }

// ClosedPipe reports whether an error only says that the reader of the output has gone.
func ClosedPipe(err error) bool {
	const brokenPipe, noData = syscall.Errno(109), syscall.Errno(232) // on Windows
	return errors.Is(err, syscall.EPIPE) || runtime.GOOS == "windows" && (errors.Is(err, brokenPipe) || errors.Is(err, noData))
}

// readAll reads a file, or standard input for "-".
func readAll(path string) ([]byte, error) {
	if path == "-" {
		return io.ReadAll(os.Stdin)
	}
	return os.ReadFile(path)
}
