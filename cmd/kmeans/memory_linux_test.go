package main

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// folder is where a test's command runs, and keeps its temporary files too.
type folder struct {
	*testing.T
	path string
}

func (f folder) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func (f folder) at(name string) string { return filepath.Join(f.path, name) }

func (f folder) write(name string, data []byte) { f.must(os.WriteFile(f.at(name), data, 0o666)) }

// shell returns a line of the shell that ends in the command, and what it will print on standard error.
func (f folder) shell(line string) (*exec.Cmd, *bytes.Buffer) {
	cmd, stderr := exec.CommandContext(f.Context(), "sh", "-c", strings.Replace(line, "kmeans ", "exec kmeans ", 1)), new(bytes.Buffer)
	cmd.Dir, cmd.Stderr, cmd.Env = f.path, stderr, append(os.Environ(), "TMPDIR="+f.path, "GORACE=atexit_sleep_ms=0")
	return cmd, stderr
}

// contents returns every file but the inputs, whose names start with "in".
func (f folder) contents() map[string]string {
	entries, err := os.ReadDir(f.path)
	f.must(err)
	all := map[string]string{}
	for _, e := range entries {
		if !strings.HasPrefix(e.Name(), "in") {
			data, err := os.ReadFile(f.at(e.Name()))
			f.must(err)
			all[e.Name()] = string(data)
		}
	}
	return all
}

// withArray has in.npy, with n rows of 16 columns.
func withArray(t *testing.T, n int) folder {
	f, rng := folder{t, t.TempDir()}, rand.New(rand.NewPCG(1, 2))
	block := make([]float32, 16*1000)
	for i := range block {
		block[i] = float32(i/16%3*5) + rng.Float32()
	}
	values, err := binary.Append(nil, binary.LittleEndian, block)
	f.must(err)
	header := fmt.Sprintf("\x93NUMPY\x01\x00\x76\x00%-117s\n", fmt.Sprintf("{'descr': '<f4', 'fortran_order': False, 'shape': (%d, 16), }", n))
	f.write("in.npy", append([]byte(header), bytes.Repeat(values, n/1000)...))
	return f
}

// withText has in.csv, with names, weights, classes and some gaps.
func withText(t *testing.T, n int) folder {
	f, rng, text := folder{t, t.TempDir()}, rand.New(rand.NewPCG(3, 4)), []byte("name,a,b,w,class\n")
	for i := range n {
		b := strconv.Itoa(i%3*40 + rng.IntN(20))
		if i%3 == 1 && i%2 == 0 {
			b = ""
		}
		text = fmt.Appendf(text, "r%d,%d.5,%s,%d,c%d\n", i, rng.IntN(50), b, 1+i%2, i%3)
	}
	f.write("in.csv", text)
	return f
}

// peak runs a command that writes more to standard output than a pipe holds. It returns that, and the
// most memory that was resident before it.
func (f folder) peak(line string) (stdout []byte, resident int64) {
	cmd, stderr := f.shell(line)
	pipe, err := cmd.StdoutPipe()
	f.must(err)
	f.must(cmd.Start())
	first := make([]byte, 1)
	if _, err := io.ReadFull(pipe, first); err != nil {
		f.Fatal(cmd.Wait(), stderr)
	}
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid))
	f.must(err)
	rest, err := io.ReadAll(pipe)
	f.must(err)
	f.must(cmd.Wait())
	kilobytes, _ := strconv.ParseInt(string(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1]), 10, 64)
	return append(first, rest...), kilobytes << 10
}

func TestTheCapHoldsAndChangesNothing(t *testing.T) {
	build, _ := debug.ReadBuildInfo()
	racing := slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) // its shadow memory is not ours
	rows := map[bool]int{false: 600_000, true: 80_000}[racing]
	array, text := withArray(t, rows), withText(t, rows/2)
	for _, c := range []struct {
		folder
		line string
	}{
		{array, "kmeans fit in.npy -k 3 --effort quick --scale minmax --model model.json --labels -"},
		{array, "kmeans predict model.json in.npy --labels -"},
		{array, "kmeans fit in.npy -k 3 --effort quick --max-iter 2 --scale minmax --trim 0.3 --labels -"},
		{array, "kmeans fit in.npy -k 3 --effort quick --max-iter 2 --scale minmax --method bisecting --labels -"},
		{array, "kmeans fit in.npy -k 3 --scale minmax --method minibatch --labels -"},
		{text, "kmeans fit - -k 3 --effort quick --max-iter 2 --weights w --truth class -o out.csv --report out.html --labels - < in.csv"},
	} {
		want, free := c.peak(c.line)
		wantFiles := c.contents()
		got, capped := c.peak(c.line + " --memory 64MB")
		gotFiles := c.contents()
		if page, ok := gotFiles["out.html"]; ok { // it shows the command
			gotFiles["out.html"] = strings.ReplaceAll(page, " --memory 64MB", "")
		}
		if !bytes.Equal(got, want) || !maps.Equal(gotFiles, wantFiles) {
			t.Errorf("%s: the cap changes the outputs", c.line)
		}
		if !racing && (capped > 64e6 || free < 64e6) {
			t.Errorf("%s: %d bytes are resident under a cap of 64 MB, and %d without", c.line, capped, free)
		}
	}
}

func TestFaultsLeaveEarlierOutputsWhole(t *testing.T) {
	const fit = "kmeans fit in.npy --memory 64MB --labels labels.txt --model model.json --max-iter 1 "
	overwrite := func(f folder, name string) {
		file, err := os.OpenFile(f.at(name), os.O_WRONLY, 0)
		f.must(err)
		defer file.Close()
		_, err = file.WriteAt(bytes.Repeat([]byte{'7'}, 4), 1000)
		f.must(err)
	}
	for name, c := range map[string]struct {
		line, want string
		meanwhile  func(folder) // runs once the table is read
	}{
		"no room for the copy":    {"ulimit -f 2000; " + fit + "-k 2 --scale minmax", "cannot keep 15 MB in a temporary file", nil},
		"no room for the output":  {"ulimit -f 20; kmeans fit in.npy -k 1 --labels labels.txt --model model.json", "cannot write labels.txt", nil},
		"no room for text":        {"ulimit -f 2000; kmeans fit in.csv -k 2 --memory 64MB --truth class --labels labels.txt", "in.csv: cannot keep", nil},
		"a full device":           {fit + "-k 1 -o /dev/full", "no space left", nil},
		"a read error":            {"kmeans fit - -k 2 --memory 64MB --labels labels.txt < .", "standard input: ", nil},
		"an array that is cut":    {fit + "--start in.fifo", "in.npy: the file changed", func(f folder) { f.must(os.Truncate(f.at("in.npy"), 4096)) }},
		"an array that is edited": {fit + "--start in.fifo", "in.npy: the file changed", func(f folder) { overwrite(f, "in.npy") }},
		"a table that is edited": {
			"kmeans fit in.csv --memory 64MB --start in.fifo --columns a --max-iter 1 --labels labels.txt -o out.csv", "in.csv: the file changed",
			func(f folder) { overwrite(f, "in.csv") },
		},
	} {
		t.Run(name, func(t *testing.T) {
			var f folder
			start := "a\n1\n"
			if strings.Contains(c.line, "in.csv") {
				f = withText(t, 60_000)
			} else {
				f, start = withArray(t, 100_000), strings.Repeat("1,", 15)+"1\n"
			}
			f.write("labels.txt", []byte("earlier"))
			f.write("model.json", []byte("earlier"))
			before := f.contents()
			f.must(syscall.Mkfifo(f.at("in.fifo"), 0o666))
			cmd, stderr := f.shell(c.line)
			f.must(cmd.Start())
			if c.meanwhile != nil {
				fifo, err := os.OpenFile(f.at("in.fifo"), os.O_WRONLY, 0)
				f.must(err)
				c.meanwhile(f)
				_, err = fifo.WriteString(start)
				f.must(err)
				f.must(fifo.Close())
			}
			if err := cmd.Wait(); cmd.ProcessState.ExitCode() != exitFailure || !strings.Contains(stderr.String(), c.want) {
				t.Errorf("%v, %q; want status 1 and %q", err, stderr, c.want)
			}
			if after := f.contents(); !maps.Equal(after, before) {
				t.Errorf("the folder now has %v, or their contents have changed", slices.Sorted(maps.Keys(after)))
			}
		})
	}
}

func TestAKillLeavesNothingBehind(t *testing.T) {
	const line = "kmeans fit in.csv -k 3 --effort quick --scale standard --memory 64MB --truth class -o out.csv --labels out.npy"
	f, rng := withText(t, 50_000), rand.New(rand.NewPCG(5, 6))
	whole, stderr := f.shell(line)
	began := time.Now()
	if err := whole.Run(); err != nil || !strings.Contains(stderr.String(), "streaming") {
		t.Fatal(err, stderr)
	}
	took, want := time.Since(began), f.contents()
	for range 8 {
		for name := range want {
			f.must(os.RemoveAll(f.at(name)))
		}
		cmd, _ := f.shell(line)
		f.must(cmd.Start())
		time.Sleep(time.Duration(rng.Float64() * float64(took)))
		_, _ = cmd.Process.Kill(), cmd.Wait() // it may have ended
		for name, got := range f.contents() {
			if whole, ok := want[name]; !ok || got != whole {
				t.Fatalf("%s is left behind, or is not whole", name)
			}
		}
	}
}
