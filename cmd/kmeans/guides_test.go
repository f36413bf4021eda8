package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// TestTheGuidesWorkAsShown runs each guide's commands in order, on the files of a clone and on no others.
// After a command with a prompt stands what it prints, in which a line "..." is any number of lines.
func TestTheGuidesWorkAsShown(t *testing.T) {
	guides, _ := filepath.Glob("../../docs/guides/*.md")
	if len(guides) == 0 {
		t.Fatal("no guides")
	}
	for _, page := range append(guides, "../../README.md") {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			for _, folder := range []string{"examples", "docs/images"} {
				if err := os.CopyFS(filepath.Join(dir, folder), os.DirFS("../../"+folder)); err != nil {
					t.Fatal(err)
				}
			}
			for _, block := range codeBlock.FindAllStringSubmatch(strings.ReplaceAll(string(text), "\r", ""), -1) {
				runAsShown(t, dir, block[2])
			}
		})
	}
}

func runAsShown(t *testing.T, dir, block string) {
	for _, line := range commandLine.FindAllStringSubmatch(block, -1) {
		cmd := exec.Command("kmeans", strings.Fields(line[1])...)
		cmd.Dir = dir
		out, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("%s: %v\n%s", line[0], err, out)
		}
		if !strings.HasPrefix(line[0], "$ ") {
			continue
		}
		_, shown, _ := strings.Cut(block, line[0]+"\n")
		pattern := strings.ReplaceAll(regexp.QuoteMeta(shown), regexp.QuoteMeta("...\n"), `(?:.*\n)*`)
		if !regexp.MustCompile("^" + pattern + "$").Match(out) {
			t.Errorf("%s prints\n%s", line[0], out)
		}
	}
}
