//go:build unix

package main

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/kmeans/kmeans/minibatch"
)

// commandIn returns a run of the command in a folder, which ends with the test at the latest.
func commandIn(t *testing.T, dir, args string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), "kmeans", strings.Fields(args)...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "GORACE=atexit_sleep_ms=0")
	return cmd
}

func outputOf(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v: %s", cmd.Args, err, &stderr)
	}
	return string(out)
}

// talk starts a command, and returns its input and its output.
func talk(t *testing.T, cmd *exec.Cmd) (io.WriteCloser, *bufio.Reader) {
	t.Helper()
	stdin, errIn := cmd.StdinPipe()
	stdout, errOut := cmd.StdoutPipe()
	if err := cmp.Or(errIn, errOut, cmd.Start()); err != nil {
		t.Fatal(err)
	}
	return stdin, bufio.NewReader(stdout)
}

// scatter returns a folder with rows.csv.
func scatter(t *testing.T, n int) string {
	var b bytes.Buffer
	dir, rng := t.TempDir(), rand.New(rand.NewPCG(1, 1))
	for range n {
		fmt.Fprintf(&b, "%.4f,%.4f,%.4f\n", rng.Float64(), rng.Float64(), rng.Float64())
	}
	if err := os.WriteFile(filepath.Join(dir, "rows.csv"), b.Bytes(), 0o666); err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestPredictAnswersEachLine(t *testing.T) {
	t.Parallel()
	dir := scatter(t, 100)
	want := strings.Fields(outputOf(t, commandIn(t, dir, "fit rows.csv -k 5 --scale standard --model model.json --labels -")))
	rows, _ := os.ReadFile(filepath.Join(dir, "rows.csv"))
	cmd := commandIn(t, dir, "predict model.json -")
	stdin, stdout := talk(t, cmd)
	for i, row := range strings.Fields(string(rows)) {
		fmt.Fprintln(stdin, row)
		if got, err := stdout.ReadString('\n'); got != want[i]+"\n" {
			t.Fatalf("row %d: %q, %v; want %s", i, got, err, want[i])
		}
	}
	if err := cmp.Or(stdin.Close(), cmd.Wait()); err != nil {
		t.Error(err)
	}
}

func TestOnlineKeepsItsModelAndEndsWell(t *testing.T) {
	t.Parallel()
	for status, end := range map[int]func(*exec.Cmd, io.WriteCloser) error{
		0:   func(_ *exec.Cmd, stdin io.WriteCloser) error { return stdin.Close() },
		1:   func(_ *exec.Cmd, stdin io.WriteCloser) error { _, err := io.WriteString(stdin, "4,x\n"); return err },
		130: func(cmd *exec.Cmd, _ io.WriteCloser) error { return cmd.Process.Signal(os.Interrupt) },
	} {
		t.Run(fmt.Sprint(status), func(t *testing.T) {
			t.Parallel()
			dir, saved := t.TempDir(), new(minibatch.Online)
			load := func() bool {
				file, err := os.ReadFile(filepath.Join(dir, "model.json"))
				if err == nil && json.Unmarshal(file, saved) != nil {
					t.Fatalf("the model is not whole: %s", file)
				}
				return err == nil
			}
			cmd := commandIn(t, dir, "fit - -k 2 --method online --init-size 3 --model model.json")
			stdin, _ := talk(t, cmd)
			fmt.Fprint(stdin, "a,b\n0,5\n2,5\n10,5\n12,5\n")
			for !load() { // the input is silent, and its last row waits for a batch
				time.Sleep(20 * time.Millisecond)
			}
			if got := fmt.Sprint(saved.Model().Centers()); got != "[[1 5] [10 5]]" {
				t.Errorf("while it runs, the centers are %s", got)
			}
			if err := end(cmd, stdin); err != nil {
				t.Fatal(err)
			}
			_ = cmd.Wait()
			left, _ := os.ReadDir(dir)
			load()
			if cmd.ProcessState.ExitCode() != status || fmt.Sprint(saved.Model().Centers()) != "[[1 5] [11 5]]" || len(left) != 1 {
				t.Errorf("%v, centers %v, files %v", cmd.ProcessState, saved.Model().Centers(), left)
			}
		})
	}
}

var byMachine = regexp.MustCompile(`(?m)^  "(distances|seconds|algorithm)".*$`)

// Each run is stopped while the clock runs on, so that its checkpoint falls due after little work.
func TestKillsChangeNothing(t *testing.T) {
	t.Parallel()
	for _, flags := range []string{"-k 12 --effort thorough", "-k 40 --restarts 60 --prune none", "-k 2..120"} {
		t.Run(flags, func(t *testing.T) {
			t.Parallel()
			dir, args, rng := scatter(t, 2000), "fit rows.csv --json --threads 1 "+flags, rand.New(rand.NewPCG(2, 2))
			plain := commandIn(t, dir, args)
			want := outputOf(t, plain)
			args += " --checkpoint state"
			pause := func() { time.Sleep(time.Duration(rng.Float64() * float64(plain.ProcessState.UserTime()) / 4)) }
			for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGINT, syscall.SIGKILL, syscall.SIGKILL} {
				cmd := commandIn(t, dir, args)
				if err := cmd.Start(); err != nil {
					t.Fatal(err)
				}
				time.Sleep(30 * time.Millisecond)
				pause()
				_ = cmd.Process.Signal(syscall.SIGSTOP) // it may have ended
				time.Sleep(time.Second)
				_ = cmd.Process.Signal(syscall.SIGCONT)
				pause()
				_ = cmd.Process.Signal(signal)
				_ = cmd.Wait()
				if cmd.ProcessState.ExitCode() == exitFailure {
					t.Fatal("a run refused what the last had left")
				}
			}
			if got := outputOf(t, commandIn(t, dir, args)); byMachine.ReplaceAllString(got, "") != byMachine.ReplaceAllString(want, "") {
				t.Errorf("got %s\nwant %s", got, want)
			}
			if left, _ := os.ReadDir(dir); len(left) != 2 {
				t.Errorf("the folder has %v", left)
			}
		})
	}
}

// A limit on the size of files fails a write as a full disk does.
func TestCheckpointOnAFullDisk(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	read := func() (all []string) {
		files, _ := os.ReadDir(dir)
		for _, f := range files {
			content, _ := os.ReadFile(filepath.Join(dir, f.Name()))
			all = append(all, f.Name()+string(content))
		}
		return all
	}
	const args = "fit iris.csv -k 8 --effort thorough --checkpoint state --model model.json"
	full := func() {
		before, cmd := read(), exec.Command("sh", "-c", "ulimit -f 1; exec kmeans "+args)
		cmd.Dir = dir
		out, _ := cmd.CombinedOutput()
		if cmd.ProcessState.ExitCode() != exitFailure || !bytes.Contains(out, []byte("cannot write the checkpoint state")) || !slices.Equal(read(), before) {
			t.Errorf("%v, %s; the files are as they were: %v", cmd.ProcessState, out, slices.Equal(read(), before))
		}
	}
	put := func(from, to string) {
		content, err := os.ReadFile(from)
		if err := cmp.Or(err, os.WriteFile(filepath.Join(dir, to), content, 0o666)); err != nil {
			t.Fatal(err)
		}
	}
	put("../../examples/iris.csv", "iris.csv")
	full()
	put("../../testdata/checkpoints/iris.state", "state") // from halfway through
	full()
	outputOf(t, commandIn(t, dir, args))
}
