package main

import (
	"bytes"
	"fmt"
	"image"
	"image/png"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var (
	codeBlock   = regexp.MustCompile("(?s)```(\\w*)\n(.*?)```")
	commandLine = regexp.MustCompile(`(?m)^(?:\$ )?(?:.* \| )?(?:kmeans|go run \./cmd/kmeans) ((?:fit|segment|predict|palette) [^\[]*?)(?:  .*| \| .*| > .*)?$`)
)

// TestTheDocsCommandsRun runs each page's commands in order, on made-up files of the names that they use.
func TestTheDocsCommandsRun(t *testing.T) {
	pages, _ := filepath.Glob("../../docs/*.md")
	for _, page := range append(pages, "../../README.md") {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			files := &madeUp{t: t, dir: t.TempDir(), rows: 600}
			if err := os.CopyFS(filepath.Join(files.dir, "examples"), os.DirFS("../../examples")); err != nil {
				t.Fatal(err)
			}
			for _, block := range codeBlock.FindAllStringSubmatch(string(text), -1) {
				if block[1] == "go" && strings.HasPrefix(block[2], "package main") {
					runProgram(t, block[2])
				}
				for _, line := range commandLine.FindAllStringSubmatch(block[2], -1) {
					if args := strings.Fields(line[1]); !slices.Contains(args, "MODEL") && !slices.Contains(args, "N") {
						files.run(args)
					}
				}
			}
		})
	}
}

func runProgram(t *testing.T, source string) {
	path := filepath.Join(t.TempDir(), "main.go")
	if err := os.WriteFile(path, []byte(source), 0o666); err != nil {
		t.Fatal(err)
	}
	out, err := exec.Command("go", "run", path).CombinedOutput()
	if err != nil || !strings.Contains(source, "// "+strings.TrimSpace(string(out))+"\n") {
		t.Errorf("the program does not print what its comment says: %v\n%s", err, out)
	}
}

// madeUp makes tables that suit the last fit: two columns of numbers, or one of texts, and any others that it names.
type madeUp struct {
	t            *testing.T
	dir          string
	rows         int
	texts, sides []string
}

func (m *madeUp) run(args []string) {
	value := func(flags ...string) (values []string) {
		for _, flag := range flags {
			if at := slices.Index(args, flag); at >= 0 {
				values = append(values, strings.Split(args[at+1], ",")...)
			}
		}
		return values
	}
	input := args[1]
	if args[0] == "predict" {
		if _, err := os.Stat(filepath.Join(m.dir, input)); err != nil {
			m.run([]string{"fit", "earlier.csv", "-k", "3", "--model", input})
		}
		input = args[2]
	} else {
		m.texts, m.sides, m.rows = value("--columns"), value("--known", "--truth", "--exclude"), 600
		if least := value("--min-size"); least != nil {
			size, _ := strconv.Atoi(least[0])
			k, _ := strconv.Atoi(value("-k")[0])
			m.rows = (size + 1) * k
		} else if k := value("-k"); k != nil {
			most, _ := strconv.Atoi(k[0][strings.LastIndex(k[0], ".")+1:])
			m.rows = max(m.rows, most+100)
		}
	}
	for _, name := range value("--fixed", "--start") {
		m.write(name, m.table(3))
	}
	cmd := exec.Command("kmeans", args...)
	cmd.Dir = m.dir
	if input == "-" {
		cmd.Stdin = bytes.NewReader(m.table(m.rows))
	} else if args[0] == "palette" {
		m.write(input, picture())
	} else if !strings.HasPrefix(input, "examples/") {
		m.write(input, m.table(m.rows))
	}
	if out, err := cmd.CombinedOutput(); err != nil {
		m.t.Errorf("kmeans %s: %v\n%.500s", strings.Join(args, " "), err, out)
	}
}

func (m *madeUp) write(name string, data []byte) {
	if err := os.WriteFile(filepath.Join(m.dir, name), data, 0o666); err != nil {
		m.t.Fatal(err)
	}
}

func (m *madeUp) table(rows int) []byte {
	out := []byte(strings.Join(slices.Concat([]string{"lat", "lng"}, m.texts, m.sides), ",") + "\n")
	for i := range rows {
		out = fmt.Appendf(out, "%d.%03d,%d.%04d", 1+i%3*20, i*7919%997, 1+i%5*20, i*104729%9973)
		for range m.texts {
			out = fmt.Appendf(out, ",%c %c %c", 'a'+i%3, 'a'+i%23, 'a'+i%19)
		}
		out = append(out, strings.Repeat(",class"+strconv.Itoa(i%3), len(m.sides))+"\n"...)
	}
	return out
}

func picture() []byte {
	img, out := image.NewGray(image.Rect(0, 0, 16, 16)), new(bytes.Buffer)
	for i := range img.Pix {
		img.Pix[i] = uint8(i)
	}
	_ = png.Encode(out, img) // to memory
	return out.Bytes()
}
