package wording

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestOptionsBecomeFlagsAndUsersTextStays(t *testing.T) {
	for message, want := range map[string]string{
		`lower Options.Sample or raise Options.MaxBytes`:       `lower --sample or raise --max-memory`,
		`add Options.Sample = SampleAuto; Options.SampleSize`:  `add --sample auto; --builder-sample`,
		`it has Options.Seed = 7; leave`:                       `it has --seed 7; leave`,
		`use ReadOptions.Columns = "u,v,-" to ignore it`:       `use --columns u,v,- to ignore it`,
		`as in ReadOptions.Columns = "u=Bob's $(id),v=\"to\""`: `as in --columns 'u=Bob'\''s $(id),v="to"'`,
		`the vertex "a \" Options.Seed" is unknown`:            `the vertex "a \" Options.Seed" is unknown`,
		`logs/ingest.Open:3: ingest.Opened`:                    `logs/ingest.Open:3: ingest.Opened`,
	} {
		assert.Equal(t, want, ForCommand(message))
		assert.Equal(t, want, ForCommand(want), "restating twice changes nothing")
	}
}

const moduleRoot = "../../../.."

// libraryStrings returns the string literals of the library's code, which include its messages.
func libraryStrings(t *testing.T) []string {
	var literals []string
	collect := func(node ast.Node) bool {
		if literal, isLiteral := node.(*ast.BasicLit); isLiteral && literal.Kind == token.STRING {
			text, err := strconv.Unquote(literal.Value)
			require.NoError(t, err)
			literals = append(literals, text)
		}
		return true
	}

	notLibrary := []string{".git", "cmd", "examples", "tools", "testdata"}
	require.NoError(t, filepath.WalkDir(moduleRoot, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && slices.Contains(notLibrary, entry.Name()):
			return filepath.SkipDir
		case !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go"):
			return nil
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, 0)
		if err == nil {
			ast.Inspect(file, collect)
		}
		return err
	}))
	return literals
}

func TestTheLibraryNamesNoFlagAndTheCommandNoOption(t *testing.T) {
	flag := regexp.MustCompile("(^|[ (])--[a-z]|`hcstream ")
	option := regexp.MustCompile(`(Options|Config|Group|Noise|Address)\.[A-Z]`)
	for _, text := range libraryStrings(t) {
		assert.NotRegexp(t, flag, text)
		assert.NotRegexp(t, option, ForCommand(text), "add the option to the list in this package")
	}
}

func TestEveryPhraseIsTheLibrarysAndEveryFlagTheManuals(t *testing.T) {
	library := strings.Join(libraryStrings(t), "\n")
	manual, err := os.ReadFile(filepath.Join(moduleRoot, "docs", "command.md"))
	require.NoError(t, err)

	for phrase, restated := range flags {
		assert.True(t, strings.Contains(library, phrase), "no message says %q", phrase)
		for _, flag := range regexp.MustCompile(`--[a-z-]+`).FindAllString(restated, -1) {
			assert.True(t, regexp.MustCompile(flag+"[ `]").Match(manual), "%s is no flag", flag)
		}
	}
}
