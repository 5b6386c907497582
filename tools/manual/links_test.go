package main

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var (
	link        = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.*)$`)
	punctuation = regexp.MustCompile(`[^\p{L}\p{N} _-]`)
)

func TestEveryLinkLeadsSomewhere(t *testing.T) {
	t.Parallel()
	assert.Empty(t, brokenLinks(t, os.DirFS("../..")))
}

func TestBrokenLinksAreFound(t *testing.T) {
	t.Parallel()
	files := fstest.MapFS{
		readme:      {Data: []byte("# Top\n[a](docs/a.md#is-it---so) [b](docs/b.md) [c](#top) [d](docs/a.md#comment)\n")},
		"docs/a.md": {Data: []byte("## Is it `--so`?\n```\n# comment\nf[0](x)\n```\n[e](../README.md) [f](#top)\n")},
	}

	assert.Equal(t, []string{"README.md: docs/b.md", "README.md: docs/a.md#comment", "docs/a.md: #top"}, brokenLinks(t, files))
}

// brokenLinks lists the links within the repository that lead to no file, or to no heading.
func brokenLinks(t *testing.T, files fs.FS) []string {
	pages, err := readPages(files)
	require.NoError(t, err)

	headings := map[string]bool{}
	for _, p := range pages {
		for _, title := range findInProse(p, heading) {
			headings[p.name+"#"+anchorOf(title)] = true
		}
	}

	var broken []string
	for _, p := range pages {
		for _, target := range findInProse(p, link) {
			if strings.Contains(target, "://") {
				continue
			}

			relative, anchor, hasAnchor := strings.Cut(target, "#")
			file := p.name
			if relative != "" {
				file = path.Join(path.Dir(p.name), relative)
			}

			_, err := fs.Stat(files, file)
			lacksHeading := hasAnchor && !headings[file+"#"+anchor]
			if err != nil || lacksHeading {
				broken = append(broken, p.name+": "+target)
			}
		}
	}
	return broken
}

// findInProse returns the pattern's group in each of its matches outside the fenced blocks.
func findInProse(p page, pattern *regexp.Regexp) []string {
	var found []string
	for _, part := range p.parts {
		if part.fenced {
			continue
		}
		for _, match := range pattern.FindAllStringSubmatch(part.text, -1) {
			found = append(found, match[1])
		}
	}
	return found
}

// anchorOf names a heading as GitHub does.
func anchorOf(title string) string {
	words := punctuation.ReplaceAllString(strings.ToLower(title), "")
	return strings.ReplaceAll(words, " ", "-")
}
