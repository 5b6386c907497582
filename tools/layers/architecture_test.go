package layers

import (
	"io/fs"
	"maps"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const architecture = "docs/architecture.md"

// firstCell matches a row of a table that starts with a name in backquotes.
var firstCell = regexp.MustCompile("(?m)^\\| `([^`]+)`")

func TestTheArchitectureListsEveryPackage(t *testing.T) {
	t.Parallel()
	files := os.DirFS("../..")

	packages := slices.Sorted(maps.Keys(readImports(t, files)))

	assertListed(t, files, "Packages", packages)
}

func TestTheArchitectureListsAllAssembly(t *testing.T) {
	t.Parallel()
	files := os.DirFS("../..")

	var assembly []string
	for folder := range readImports(t, files) {
		found, err := fs.Glob(files, path.Join(folder, "*.s"))
		require.NoError(t, err)
		assembly = append(assembly, found...)
	}

	assertListed(t, files, "Assembly", assembly)
}

// assertListed checks that the tables under a heading have a row for each of the names, and for no other.
func assertListed(t *testing.T, files fs.FS, heading string, names []string) {
	page, err := fs.ReadFile(files, architecture)
	require.NoError(t, err)

	_, section, found := strings.Cut(string(page), "\n## "+heading+"\n")
	require.True(t, found, "%s has no heading %q", architecture, heading)
	section, _, _ = strings.Cut(section, "\n## ")

	var listed []string
	for _, row := range firstCell.FindAllStringSubmatch(section, -1) {
		listed = append(listed, row[1])
	}

	assert.Empty(t, without(names, listed), "give each of these a row under %q in %s", heading, architecture)
	assert.Empty(t, without(listed, names), "these are gone; remove their rows under %q in %s", heading, architecture)
}

func without(names, unwanted []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		return slices.Contains(unwanted, name)
	})
}
