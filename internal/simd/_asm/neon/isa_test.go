package main

import (
	"debug/elf"
	"encoding/binary"
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// TestEncodings has GNU's assembler, from binutils-aarch64-linux-gnu, encode the mnemonic beside each word.
func TestEncodings(t *testing.T) {
	generate()
	words := regexp.MustCompile(`WORD \$0x(\w+) // (.*)`).FindAllStringSubmatch(assembly.String(), -1)
	var source strings.Builder
	for _, w := range words {
		source.WriteString(w[2] + "\n")
	}
	path := filepath.Join(t.TempDir(), "words.o")
	as := exec.Command("aarch64-linux-gnu-as", "-march=armv8.2-a+dotprod", "-o", path)
	as.Stdin = strings.NewReader(source.String())
	if out, err := as.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	object, err := elf.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer object.Close()
	code, err := object.Section(".text").Data()
	if err != nil || len(words) == 0 || len(code) != 4*len(words) {
		t.Fatalf("%d bytes for %d words: %v", len(code), len(words), err)
	}
	for i, w := range words {
		if want := fmt.Sprintf("%08x", binary.LittleEndian.Uint32(code[4*i:])); w[1] != want {
			t.Errorf("%s is %s, want %s", w[2], w[1], want)
		}
	}
}
