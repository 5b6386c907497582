package host_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/host"
)

// fakeTree writes files, in which @ stands for the tree's root, and returns the proc among them.
func fakeTree(t *testing.T, files map[string]string) string {
	root := t.TempDir()
	for name, content := range files {
		path := filepath.Join(root, name)
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o700))
		require.NoError(t, os.WriteFile(path, []byte(strings.ReplaceAll(content, "@", root)+"\n"), 0o600))
	}
	require.NoError(t, os.Symlink("7", filepath.Join(root, "proc", "self")))
	return filepath.Join(root, "proc")
}

func TestTheLimitIsTheLowestOfTheGroupAndThoseAboveIt(t *testing.T) {
	t.Parallel()
	const (
		groups, mounts = "proc/7/cgroup", "proc/7/mountinfo"
		version2       = "30 20 0:26 / @/two rw - cgroup2 cgroup2 rw"
		version1       = "31 20 0:27 / @/one rw shared:4 - cgroup cgroup rw,memory\n32 20 0:28 / @/cpu rw - cgroup cgroup rw,cpu"
		ownPart        = "31 20 0:27 /pods/a @/one ro - cgroup cgroup rw,memory"
		noLimit        = "9223372036854771712"
	)

	for name, c := range map[string]struct {
		files map[string]string
		want  int64
	}{
		"a container's own root": {want: 500, files: map[string]string{groups: "0::/", mounts: version2, "two/memory.max": "500"}},
		"max":                    {files: map[string]string{groups: "0::/a", mounts: version2, "two/a/memory.max": "max"}},
		"nested": {want: 300, files: map[string]string{
			groups: "0::/a/b/c", mounts: version2,
			"two/a/memory.max": "300", "two/a/b/memory.max": "max", "two/a/b/c/memory.max": "900", "two/other/memory.max": "1",
		}},
		"both versions": {want: 400, files: map[string]string{
			groups: "4:memory:/a\n2:cpu:/b\n0::/", mounts: version1 + "\n" + version2,
			"one/memory.limit_in_bytes": noLimit, "one/a/memory.limit_in_bytes": "400", "one/b/memory.limit_in_bytes": "1",
		}},
		"no limit in version 1": {files: map[string]string{groups: "4:memory:/", mounts: version1, "one/memory.limit_in_bytes": noLimit}},
		"a limit above the mount": {want: 200, files: map[string]string{
			groups: "4:memory:/pods/a", mounts: ownPart,
			"one/memory.limit_in_bytes": noLimit, "one/memory.stat": "cache 5\nhierarchical_memory_limit 200\nrss 7",
		}},
		"outside the mount": {files: map[string]string{groups: "4:memory:/pods/b", mounts: ownPart, "one/memory.limit_in_bytes": "1"}},
		"damaged":           {files: map[string]string{groups: "?", mounts: "?"}},
	} {
		require.Equal(t, c.want, host.MemoryLimit(fakeTree(t, c.files)), name)
	}
	require.Zero(t, host.MemoryLimit(filepath.Join(t.TempDir(), "none")))
}

func TestThePeakIsInBytes(t *testing.T) {
	t.Parallel()
	proc := fakeTree(t, map[string]string{"proc/7/status": "Name:\thcstream\nVmHWM:\t   2000 kB\nVmRSS:\t   1000 kB"})
	require.EqualValues(t, 2000*1024, host.PeakResident(proc))
}
