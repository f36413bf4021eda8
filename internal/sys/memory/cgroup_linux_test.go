package memory

import (
	"math"
	"testing"
	"testing/fstest"

	"golang.org/x/sys/unix"
)

func TestCgroupLimit(t *testing.T) {
	const groups, mounts, v2, v1 = "proc/self/cgroup", "proc/self/mountinfo", "sys/fs/cgroup/", "sys/fs/cgroup/memory/"
	for name, c := range map[string]struct {
		files map[string]string
		want  int64
	}{
		"nothing":   {nil, math.MaxInt64},
		"no limit":  {map[string]string{groups: "0::/a\n", v2 + "a/memory.max": "max\n"}, math.MaxInt64},
		"container": {map[string]string{groups: "0::/\n", v2 + "memory.max": "700\n"}, 700},
		"high":      {map[string]string{groups: "0::/a/b\n", v2 + "a/b/memory.max": "900\n", v2 + "a/memory.high": "500\n"}, 500},
		"nested v1": {map[string]string{
			groups: "5:cpu:/c\n4:blkio,memory:/slurm/job:1/step\n0::/\n", v1 + "c/memory.limit_in_bytes": "1\n",
			v1 + "memory.limit_in_bytes": "9223372036854771712\n", v1 + "slurm/job:1/memory.limit_in_bytes": "300\n",
			v1 + "slurm/job:1/step/memory.limit_in_bytes": "400\n",
		}, 300},
		"part of the tree, mounted elsewhere": {map[string]string{
			groups: "4:memory:/docker/abc/inner\n", mounts: `35 30 0:31 /docker/abc /my\040groups rw shared:9 - cgroup cgroup rw,memory` + "\n",
			"my groups/memory.limit_in_bytes": "800\n", "my groups/inner/memory.limit_in_bytes": "200\n",
		}, 200},
	} {
		root := fstest.MapFS{}
		for file, text := range c.files {
			root[file] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := cgroupLimit(root); got != c.want {
			t.Errorf("%s: the limit is %d, want %d", name, got, c.want)
		}
	}
}

func TestLimitOnAddresses(t *testing.T) {
	var was unix.Rlimit
	if err := unix.Getrlimit(unix.RLIMIT_AS, &was); err != nil {
		t.Fatal(err)
	}
	const limit = 1 << 46 // beyond what the race detector reserves
	if err := unix.Setrlimit(unix.RLIMIT_AS, &unix.Rlimit{Cur: min(limit, was.Max), Max: was.Max}); err != nil {
		t.Fatal(err)
	}
	var now unix.Rlimit // an emulator may ignore the change
	_ = unix.Getrlimit(unix.RLIMIT_AS, &now)
	room := roomUnder(unix.RLIMIT_AS, 0)
	if err := unix.Setrlimit(unix.RLIMIT_AS, &was); err != nil {
		t.Fatal(err)
	}
	if uint64(room) >= now.Cur {
		t.Errorf("there is room for %d bytes under a limit of %d", room, now.Cur)
	}
}
