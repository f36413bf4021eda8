package memory_test

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"

	"github.com/kmeans/kmeans/internal/sys/memory"
	"github.com/kmeans/kmeans/internal/sys/pool"
)

func newStore(t *testing.T) *memory.Store {
	s, err := memory.NewStore(memory.LeastCap, 2)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	return s
}

// residentFiles asks the system in another way than the store does.
func residentFiles(t *testing.T) (bytes int64) {
	status, err := os.ReadFile("/proc/self/status")
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range regexp.MustCompile(`Rss(?:File|Shmem):\s*(\d+)`).FindAllSubmatch(status, -1) {
		kilobytes, _ := strconv.ParseInt(string(m[1]), 10, 64)
		bytes += kilobytes << 10
	}
	return bytes
}

func TestJumpingAboutKeepsToTheCapAndLosesNothing(t *testing.T) {
	const n, steps = 8 << 20, 1 << 10
	s, before := newStore(t), residentFiles(t)
	list := memory.Spill[uint64](s, n)
	place := func(step int) int { return step * 389 % steps * (n / steps) }
	for step := range steps {
		memory.Touch(&list[place(step)])
		list[place(step)] = uint64(step)
		if grown := residentFiles(t) - before; grown > s.Heap() {
			t.Fatalf("%d bytes are resident after %d steps", grown, step)
		}
	}
	list = memory.Extend(s, list, n+1<<20)
	for step := range steps {
		if got := list[place(step)]; got != uint64(step) {
			t.Fatalf("step %d left %d", step, got)
		}
	}
}

func TestArraysGoWithTheirStore(t *testing.T) {
	s := newStore(t)
	child := s.Child()
	kept, gone, freed := memory.Spill[int32](child, 1), memory.Spill[int32](child.Child(), 1), memory.Spill[int32](s, 1)
	memory.Keep(s, kept)
	memory.Free(freed)
	child.Close()
	if !memory.Mapped(kept) || memory.Mapped(gone) || memory.Mapped(freed) {
		t.Errorf("still mapped: kept %v, gone %v, freed %v", memory.Mapped(kept), memory.Mapped(gone), memory.Mapped(freed))
	}
}

func TestAPageThatCannotBeReadIsAnError(t *testing.T) {
	f, err := os.Create(filepath.Join(t.TempDir(), "rows"))
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	data, err := newStore(t).Map(f, 1<<20) // past its end, which faults as a failed read does
	if err != nil {
		t.Fatal(err)
	}
	p, read := pool.New(t.Context(), 4), make([]byte, 64)
	defer p.Close()
	func() {
		defer memory.Guard(&err)()
		p.Each(len(read), func(_, i int) { read[i] = data[i<<12] })
	}()
	if !errors.Is(err, memory.ErrFault) {
		t.Errorf("got %v", err)
	}
}
