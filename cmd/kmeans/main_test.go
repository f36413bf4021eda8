package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/mattn/go-runewidth"
	"github.com/rogpeppe/go-internal/testscript"

	"github.com/kmeans/kmeans/internal/cli"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"kmeans": main})
}

// TestScripts runs testdata/script/*.txtar, each in a folder that has iris.csv.
func TestScripts(t *testing.T) {
	iris, err := os.ReadFile("../../examples/iris.csv")
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script",
		Setup: func(env *testscript.Env) error {
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			return os.WriteFile(filepath.Join(env.WorkDir, "iris.csv"), iris, 0o666)
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": status, "field": jsonField, "fits": fits, "tidy": tidy, "blobs": blobs, "flag": flagImage, "pixel": pixel,
			"write": writeQuoted,
		},
	})
}

// status CODE ARG... runs kmeans and checks its exit status.
func status(ts *testscript.TestScript, _ bool, args []string) {
	got, err := 0, ts.Exec("kmeans", args[1:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		got = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(got) != args[0] {
		ts.Fatalf("exit status %d, want %s", got, args[0])
	}
}

// field PATH WANT checks a field of the JSON on standard output. Numbers are compared to 6 digits.
func jsonField(ts *testscript.TestScript, _ bool, args []string) {
	var got, want any
	ts.Check(json.Unmarshal([]byte(ts.ReadFile("stdout")), &got))
	ts.Check(json.Unmarshal([]byte(args[1]), &want))
	for name := range strings.SplitSeq(args[0], ".") {
		got = got.(map[string]any)[name]
	}
	if rounded(got) != rounded(want) {
		ts.Fatalf("%s is %v, want %v", args[0], got, want)
	}
}

func rounded(v any) string {
	switch v := v.(type) {
	case float64:
		return fmt.Sprintf("%.6g", v)
	case []any:
		text := "["
		for _, e := range v {
			text += rounded(e) + " "
		}
		return text + "]"
	}
	return fmt.Sprintf("%#v", v)
}

// fits LINES checks that standard output has at most so many lines, none wider than the default.
func fits(ts *testscript.TestScript, _ bool, args []string) {
	lines := strings.Split(ts.ReadFile("stdout"), "\n")
	if len(lines) > numbers(ts, args)[0] {
		ts.Fatalf("%d lines", len(lines))
	}
	for _, line := range lines {
		if runewidth.StringWidth(line) > cli.DefaultWidth {
			ts.Fatalf("too wide: %s", line)
		}
	}
}

// tidy checks that no temporary file is left.
func tidy(ts *testscript.TestScript, _ bool, _ []string) {
	if left, _ := filepath.Glob(ts.MkAbs(".kmeans*")); left != nil {
		ts.Fatalf("left behind: %v", left)
	}
}

// write FILE TEXT writes a Go string literal, which can spell control characters.
func writeQuoted(ts *testscript.TestScript, _ bool, args []string) {
	text, err := strconv.Unquote(args[1])
	ts.Check(err)
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(text), 0o666))
}

// blobs FILE ROWS COLUMNS writes a table of scattered numbers.
func blobs(ts *testscript.TestScript, _ bool, args []string) {
	var b bytes.Buffer
	size := numbers(ts, args[1:])
	for i := range size[0] {
		for j := range size[1] {
			fmt.Fprintf(&b, "%.3f ", math.Sin(float64((i+1)*(i+j+2))))
		}
		b.WriteString("\n")
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), b.Bytes(), 0o666))
}

// flag FILE writes a PNG of five pixels: two reds, a third red, a blue, and an invisible green.
func flagImage(ts *testscript.TestScript, _ bool, args []string) {
	img := image.NewNRGBA(image.Rect(0, 0, 5, 1))
	img.Pix = []uint8{200, 0, 0, 255, 200, 0, 0, 255, 230, 0, 0, 255, 0, 0, 99, 255, 0, 255, 0, 0}
	var b bytes.Buffer
	ts.Check(png.Encode(&b, img))
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), b.Bytes(), 0o666))
}

// pixel FILE X R G B A checks a pixel in the first line of a PNG.
func pixel(ts *testscript.TestScript, _ bool, args []string) {
	img, err := png.Decode(strings.NewReader(ts.ReadFile(args[0])))
	ts.Check(err)
	n := numbers(ts, args[1:])
	if got := color.NRGBAModel.Convert(img.At(n[0], 0)); got != (color.NRGBA{uint8(n[1]), uint8(n[2]), uint8(n[3]), uint8(n[4])}) {
		ts.Fatalf("the pixel is %v", got)
	}
}

func numbers(ts *testscript.TestScript, args []string) []int {
	out := make([]int, len(args))
	for i, arg := range args {
		var err error
		out[i], err = strconv.Atoi(arg)
		ts.Check(err)
	}
	return out
}

func TestClosedPipe(t *testing.T) {
	for _, flags := range [][]string{nil, {"--json"}, {"-o", "-"}} {
		labels := filepath.Join(t.TempDir(), "labels.txt")
		cmd := exec.Command("kmeans", append([]string{"fit", "../../examples/iris.csv", "-k3", "--columns=1-4", "--labels", labels}, flags...)...)
		r, w, err := os.Pipe()
		if err != nil {
			t.Fatal(err)
		}
		r.Close()
		var stderr bytes.Buffer
		cmd.Stdout, cmd.Stderr = w, &stderr
		err = cmd.Run()
		w.Close()
		if written, _ := os.ReadFile(labels); err != nil || stderr.Len() > 0 || len(written) != 2*150 {
			t.Errorf("%v: %v, %q, and %d bytes of labels", flags, err, &stderr, len(written))
		}
	}
}

// The input is a pipe that falls silent, so the work never returns by itself.
func TestInterrupt(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("one process cannot send Ctrl-C to another")
	}
	dir := t.TempDir()
	cmd := exec.Command("kmeans", "fit", "-", "-k2", "-o", filepath.Join(dir, "out.csv"))
	var out bytes.Buffer
	cmd.Stdout, cmd.Stderr = &out, &out
	stdin, err := cmd.StdinPipe()
	if err := cmp.Or(err, cmd.Start()); err != nil {
		t.Fatal(err)
	}
	_, err = stdin.Write(bytes.Repeat([]byte("1,2\n"), 1<<16)) // more than a pipe holds, so the read has begun
	if err := cmp.Or(err, cmd.Process.Signal(os.Interrupt)); err != nil {
		t.Fatal(err)
	}
	err = cmd.Wait()
	if left, _ := os.ReadDir(dir); cmd.ProcessState.ExitCode() != 130 || len(left) > 0 || out.String() != "kmeans: interrupted\n" {
		t.Errorf("%v, files %v, output %q", err, left, &out)
	}
}
