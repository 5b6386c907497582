package layers

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestImportsPointDown(t *testing.T) {
	imports := readImports(t, os.DirFS("../.."))

	for _, fault := range imports.Faults() {
		t.Error(fault)
	}

	// A rule for a library that goes by another path would forbid nothing.
	for _, library := range heavyLibraries {
		imported := false
		for _, paths := range imports {
			imported = imported || anyWithin(paths, library.path)
		}
		assert.True(t, imported, "no package imports %s", library.path)
	}
}

// readImports parses the files itself, and does not ask `go list`. So it sees the
// files of every platform and build tag, and `go test`, which notes the files
// that a test opens, drops its cached result when any package changes.
func readImports(t *testing.T, files fs.FS) Imports {
	imports := Imports{}

	err := fs.WalkDir(files, root, func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && isOutsideTheModule(files, name):
			return fs.SkipDir
		case entry.IsDir() || path.Ext(name) != ".go":
			return nil
		}

		// A folder that has only tests gets an entry too.
		folder := path.Dir(name)
		paths := imports[folder]
		if !strings.HasSuffix(name, "_test.go") {
			paths = append(paths, importsOf(t, files, name)...)
		}

		slices.Sort(paths)
		imports[folder] = slices.Compact(paths)
		return nil
	})
	require.NoError(t, err)

	return imports
}

// isOutsideTheModule reports whether the pattern ./... passes over a folder.
func isOutsideTheModule(files fs.FS, folder string) bool {
	if folder == root {
		return false
	}

	name := path.Base(folder)
	if name == "testdata" || strings.HasPrefix(name, ".") || strings.HasPrefix(name, "_") {
		return true
	}

	_, err := fs.Stat(files, path.Join(folder, "go.mod"))
	return err == nil
}

func importsOf(t *testing.T, files fs.FS, name string) []string {
	source, err := fs.ReadFile(files, name)
	require.NoError(t, err)

	file, err := parser.ParseFile(token.NewFileSet(), name, source, parser.ImportsOnly)
	require.NoError(t, err)

	var paths []string
	for _, spec := range file.Imports {
		paths = append(paths, strings.Trim(spec.Path.Value, `"`))
	}
	return paths
}

func TestEachRuleCanFail(t *testing.T) {
	const (
		kafkaGo = "github.com/segmentio/kafka-go"
		pebble  = "github.com/cockroachdb/pebble"
		franzGo = "github.com/twmb/franz-go"
	)

	for fault, imports := range map[string]Imports{
		"extras is in no layer":             {"extras": nil},
		"stream/extras is in no layer":      {"stream/extras": nil},
		"extras/internal/x is in no layer":  {"extras/internal/x": nil},
		"tree imports sketch":               {"tree": {module + "/sketch"}},
		"ingest imports .":                  {"ingest": {module}},
		". imports tools/plain":             {root: {module + "/tools/plain"}},
		"internal/x imports tree":           {"internal/x": {module + "/tree"}},
		"stream/internal/x imports stream,": {"stream/internal/x": {module + "/stream"}},
		"stream/internal/x imports report":  {"stream/internal/x": {module + "/report"}},
		"stream links " + kafkaGo:           {"stream": {kafkaGo + "/sasl"}},
		". links " + pebble:                 {root: {module + "/ingest"}, "ingest": {pebble + "/v2"}},
		"cmd/x links " + franzGo:            {"cmd/x": {module + "/tools/x"}, "tools/x": {franzGo + "/pkg/kgo"}},
		"tree uses os":                      {"tree": {"os"}},
		"finalize/internal/x uses time":     {"finalize/internal/x": {"time"}},
		"sketch uses net":                   {"sketch": {module + "/internal/x"}, "internal/x": {"net/http"}},
	} {
		faults := imports.Faults()
		if assert.Len(t, faults, 1, fault) {
			assert.Contains(t, faults[0], fault)
		}
	}
}
