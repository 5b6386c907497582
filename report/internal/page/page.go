// Package page writes a tree and its clusters as one self-contained HTML page.
package page

import (
	"bufio"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"io"
	"strings"

	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/tree"
)

//go:embed page.html page.css *.js
var assets embed.FS

// scripts are joined, in this order, into the page's one script. The last one starts the page.
var scripts = []string{
	"model.js", "clusters.js", "changes.js", "folds.js", "layout.js", // these do not touch the document
	"text.js", "colours.js", "list.js", "chart.js", "discs.js", "map.js", "details.js",
	"page.js", "live.js", "controls.js",
}

// Content is what a page shows.
type Content struct {
	Tree       *tree.Tree           // binary
	Crossing   []float64            // the weight that meets at each inner node
	Exact      bool                 // whether Crossing is exact, and no estimate
	Figures    [][2]string          // labels with their values
	Clustering *finalize.Clustering // of the tree's leaves, or nil
	Labels     map[string]string    // the text under which an id is shown, if it has one
	Live       *string              // what the server calls this result, or nil for a page that is not served
}

// Write writes a page.
func Write(w io.Writer, content Content) error {
	// The data goes in last, so that no name is taken for a placeholder.
	before, after, _ := strings.Cut(pageWithoutData(content.Live != nil), "{{data}}")

	out := bufio.NewWriterSize(w, 64<<10) // it keeps its first error for Flush
	_, _ = out.WriteString(before)
	if err := writeData(out, content); err != nil {
		return err
	}
	_, _ = out.WriteString(after)
	return out.Flush()
}

// pageWithoutData returns the HTML with its style and its script in place.
// Its content security policy admits just those two, by their hashes, and lets only a live page ask its server.
func pageWithoutData(isLive bool) string {
	style := asset("page.css")

	var script string
	for _, name := range scripts {
		script += asset(name) + "\n"
	}

	var connections string
	if isLive {
		connections = "; connect-src 'self'"
	}

	placeholders := strings.NewReplacer(
		"{{connections}}", connections,
		"{{style}}", style,
		"{{styleHash}}", hash(style),
		"{{script}}", script,
		"{{scriptHash}}", hash(script),
	)
	return placeholders.Replace(asset("page.html"))
}

// asset returns an embedded file. A browser hashes text with LF line ends, whatever the checkout has.
func asset(name string) string {
	content, _ := assets.ReadFile(name) // it is embedded, so it is there
	return strings.ReplaceAll(string(content), "\r\n", "\n")
}

func hash(text string) string {
	sum := sha256.Sum256([]byte(text))
	return base64.StdEncoding.EncodeToString(sum[:])
}
