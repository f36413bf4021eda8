package memory

import (
	"io/fs"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"
)

// cgroupLimit returns the least limit of the process's control groups and of those above them, in
// either version. Past memory.high the system all but stops a process, so that counts too.
func cgroupLimit(root fs.FS) int64 {
	limit := int64(math.MaxInt64)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	mounts, _ := fs.ReadFile(root, "proc/self/mountinfo")
	for line := range strings.Lines("0::/\n0:memory:/\n" + string(groups)) {
		fields := strings.SplitN(strings.TrimSuffix(line, "\n"), ":", 3)
		if len(fields) < 3 {
			continue
		}
		kind, files := "cgroup2", []string{"memory.max", "memory.high"}
		if hasMemory(fields[1]) {
			kind, files = "cgroup", []string{"memory.limit_in_bytes"}
		} else if fields[1] != "" {
			continue
		}
		for _, dir := range cgroupFolders(string(mounts), kind, fields[2]) {
			for _, file := range files {
				text, _ := fs.ReadFile(root, strings.TrimPrefix(path.Join(dir, file), "/"))
				if v, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil && v > 0 {
					limit = min(limit, v)
				}
			}
		}
	}
	return limit
}

func hasMemory(controllers string) bool {
	return slices.Contains(strings.Split(controllers, ","), "memory")
}

// cgroupFolders lists the folders of a group and of those above it. A container often has only a
// part of the tree mounted, and the mount says which.
func cgroupFolders(mounts, kind, group string) (folders []string) {
	add := func(top, point string) {
		below, ok := strings.CutPrefix(group+"/", strings.TrimSuffix(top, "/")+"/")
		if !ok || slices.Contains(strings.Split(below, "/"), "..") {
			return
		}
		for dir := path.Clean("/" + below); dir != "/"; dir = path.Dir(dir) {
			folders = append(folders, path.Join(point, dir))
		}
		folders = append(folders, point)
	}
	unescape := strings.NewReplacer(`\040`, " ", `\134`, `\`).Replace
	found := false
	for line := range strings.Lines(mounts) {
		before, after, _ := strings.Cut(line, " - ")
		mount, system := strings.Fields(before), strings.Fields(after)
		if len(mount) >= 5 && len(system) >= 3 && system[0] == kind && (kind == "cgroup2" || hasMemory(system[2])) {
			add(unescape(mount[3]), unescape(mount[4]))
			found = true
		}
	}
	if !found {
		add("/", map[string]string{"cgroup2": "/sys/fs/cgroup", "cgroup": "/sys/fs/cgroup/memory"}[kind])
	}
	return folders
}
