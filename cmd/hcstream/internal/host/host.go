// Package host reads what Linux says of the process's memory. Elsewhere it finds nothing.
package host

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/prometheus/procfs"
)

// Proc is where the kernel describes its processes.
const Proc = procfs.DefaultMountPoint

// unlimited is below what version 1 of cgroups writes for no limit, and above any real one.
const unlimited = 1 << 62

// MemoryLimit returns the lowest limit, in bytes, of the process's control group and those above it, or 0 if there is none.
func MemoryLimit(proc string) int64 {
	self, err := selfIn(proc)
	if err != nil {
		return 0
	}
	groups, _ := self.Cgroups() // what cannot be read sets no limit
	mounts, _ := self.MountInfo()

	lowest := int64(unlimited)
	for _, mount := range mounts {
		for _, group := range groups {
			lowest = min(lowest, limitUnder(mount, group))
		}
	}
	if lowest == unlimited {
		return 0
	}
	return lowest
}

func selfIn(proc string) (procfs.Proc, error) {
	files, err := procfs.NewFS(proc)
	if err != nil {
		return procfs.Proc{}, err
	}
	return files.Self()
}

// limitUnder returns the lowest limit that a mount shows for a group.
func limitUnder(mount *procfs.MountInfo, group procfs.Cgroup) int64 {
	_, mountsMemory := mount.SuperOptions["memory"]
	isVersion1 := mount.FSType == "cgroup" && mountsMemory && slices.Contains(group.Controllers, "memory")
	isVersion2 := mount.FSType == "cgroup2" && group.HierarchyID == 0

	// A container mounts only its own part of the hierarchy.
	path, err := filepath.Rel(mount.Root, group.Path)
	if !isVersion1 && !isVersion2 || err != nil || !filepath.IsLocal(path) {
		return unlimited
	}

	lowest := int64(unlimited)
	for {
		dir := filepath.Join(mount.MountPoint, path)
		lowest = min(lowest,
			numberIn(filepath.Join(dir, "memory.max"), ""),
			numberIn(filepath.Join(dir, "memory.limit_in_bytes"), ""),
			numberIn(filepath.Join(dir, "memory.stat"), "hierarchical_memory_limit "), // of the groups above the mount too
		)
		if path == "." {
			return lowest
		}
		path = filepath.Dir(path)
	}
}

// numberIn returns the number on the first line of a file that has only that after a prefix, or else unlimited.
func numberIn(path, prefix string) int64 {
	content, _ := os.ReadFile(path) // a group has only some of the files
	for line := range strings.Lines(string(content)) {
		text, hasPrefix := strings.CutPrefix(strings.TrimSpace(line), prefix)
		number, err := strconv.ParseInt(text, 10, 64)
		if hasPrefix && err == nil && number > 0 {
			return number
		}
	}
	return unlimited
}

// PeakResident returns the most memory that the process has had, in bytes, or 0 if that is not known.
func PeakResident(proc string) int64 {
	self, err := selfIn(proc)
	if err != nil {
		return 0
	}
	status, _ := self.NewStatus() // empty after an error
	return int64(status.VmHWM)
}
