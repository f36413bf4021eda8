package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func save(t *testing.T, path, text string) {
	t.Helper()
	f, err := Create(path)
	must(t, err)
	_, err = f.Write([]byte(text))
	must(t, err, f.Commit())
}

func expect(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s holds %q, want %q: %v", path, got, want, err)
	}
}

func expectAlone(t *testing.T) {
	t.Helper()
	if entries, _ := os.ReadDir("."); len(entries) != 1 {
		t.Errorf("the folder holds %v", entries)
	}
}

func TestAbortLeavesTheOldFile(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "a", "old")
	must(t, os.WriteFile(".a.kmeans-tmp", []byte("left by a kill"), 0o666))
	f, err := CreateAgain("a")
	must(t, err)
	_, err = f.Write([]byte("new"))
	must(t, err, f.Sync())
	f.Abort()
	if f.Commit() == nil {
		t.Error("an aborted file was committed")
	}
	expect(t, "a", "old")
	expectAlone(t)
}

func TestLinksAreFollowed(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.MkdirAll("deep/er", 0o777), os.Symlink("deep/er", "short"), os.Symlink("../file", "deep/er/second"), os.Symlink("short/second", "first"))
	for _, text := range []string{"dangling", "existing"} {
		save(t, "first", text)
		expect(t, "deep/file", text)
	}
	save(t, "short/../other", "up")
	expect(t, "deep/other", "up")
	must(t, os.Symlink("nowhere/file", "lost"), os.Symlink("loop", "loop"))
	for path, want := range map[string]error{"lost": fs.ErrNotExist, "loop": unix.ELOOP} {
		if _, err := Create(path); !errors.Is(err, want) {
			t.Errorf("%s: got %v", path, err)
		}
	}
}

func TestDescriptorsGoOnWhereTheyStand(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, folder := range []string{"/dev/fd", "/proc/self/fd"} {
		save(t, "log", "1")
		fd, err := unix.Open("log", unix.O_WRONLY|unix.O_APPEND, 0)
		must(t, err)
		save(t, fmt.Sprintf("%s/%d", folder, fd), "2")
		_, err = unix.Write(fd, []byte("3"))
		must(t, err, unix.Close(fd))
		expect(t, "log", "123")
	}
	for _, mode := range []int{unix.O_RDONLY, unix.O_WRONLY | unix.O_CLOEXEC} {
		fd, err := unix.Open("log", mode, 0)
		must(t, err)
		if _, err := Create(fmt.Sprintf("/dev/fd/%d", fd)); err == nil || !strings.Contains(err.Error(), "not open for writing") {
			t.Errorf("mode %o: got %v", mode, err)
		}
		must(t, unix.Close(fd))
	}
}

func TestOwnerModeAndAttributesStay(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "a", "old")
	_ = os.Chown("a", 1234, 5678) // only root may
	tagged := unix.Setxattr("a", "user.tag", []byte("x"), 0) == nil
	var before, after unix.Stat_t
	must(t, os.Chmod("a", 0o640), unix.Stat("a", &before))
	save(t, "a", "new")
	must(t, unix.Stat("a", &after))
	if after.Uid != before.Uid || after.Gid != before.Gid || after.Mode != before.Mode {
		t.Errorf("got %+v, want %+v", after, before)
	}
	if _, err := unix.Getxattr("a", "user.tag", nil); tagged && err != nil {
		t.Errorf("the attribute is gone: %v", err)
	}
	expect(t, "a", "new")
}

// This is the way of a mount point and of another user's file, which only root could set up.
func TestOverwriteKeepsTheFileItself(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "a", "old")
	before, _ := os.Stat("a")
	for _, text := range []string{"a longer text", "short", ""} {
		f, err := Create("a")
		must(t, err)
		f.overwrite = true
		_, err = f.Write([]byte(text))
		must(t, err, f.Commit())
		expect(t, "a", text)
		expectAlone(t)
	}
	if after, _ := os.Stat("a"); !os.SameFile(before, after) {
		t.Error("the file was replaced")
	}
}
