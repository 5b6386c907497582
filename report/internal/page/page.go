// Package page writes a tree as one self-contained HTML page.
package page

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"io"
	"strings"

	"github.com/hcstream/hcstream/tree"
)

//go:embed page.html page.css *.js
var assets embed.FS

// maxClusters is the end of the page's slider.
const maxClusters = 10_000

// data is the tree as the page reads it. Nodes are in pre-order, so the first
// child of x is x+1 and its second is x + 2*size[x+1].
type data struct {
	Names    []string    `json:"names"` // as drawn
	Size     []int32     `json:"size"`
	Crossing []float32   `json:"crossing"`
	Cuts     []int32     `json:"cuts"`
	Exact    bool        `json:"exact"`
	Figures  [][2]string `json:"figures"`
}

// Write writes the page of a binary tree. crossing is the weight that meets at
// each inner node, and figures are labels with their values.
func Write(w io.Writer, t *tree.Tree, crossing []float64, exact bool, figures [][2]string) error {
	d := data{Names: make([]string, t.Leaves()), Size: make([]int32, t.Nodes()), Crossing: make([]float32, t.Nodes()), Cuts: []int32{}, Exact: exact, Figures: figures}
	place, start := make([]int32, t.Nodes()), t.Starts()
	for x := t.Root(); x >= 0; x-- {
		if d.Size[place[x]] = int32(t.Size(x)); int(x) < t.Leaves() {
			d.Names[start[x]] = t.Names().Name(x)
			continue
		}
		children := t.Children(x)
		place[children[0]], place[children[1]] = place[x]+1, place[x]+2*int32(t.Size(children[0]))
		d.Crossing[place[x]] = float32(crossing[int(x)-t.Leaves()])
	}
	for _, x := range t.CutOrder(maxClusters - 1) {
		d.Cuts = append(d.Cuts, place[x])
	}
	encoded, err := json.Marshal(d) // escapes <, so no name can end the script element
	if err != nil {
		return err
	}
	style, script := asset("page.css"), asset("model.js", "chart.js", "page.js")
	page := strings.NewReplacer("{{style}}", style, "{{script}}", script, "{{styleHash}}", hash(style), "{{scriptHash}}", hash(script)).Replace(asset("page.html"))
	before, after, _ := strings.Cut(page, "{{data}}")
	_, err = io.Copy(w, io.MultiReader(strings.NewReader(before), strings.NewReader(string(encoded)), strings.NewReader(after)))
	return err
}

// asset joins embedded files. A browser hashes text with LF line ends, whatever the checkout has.
func asset(names ...string) (text string) {
	for _, name := range names {
		content, _ := assets.ReadFile(name) // embedded
		text += strings.ReplaceAll(string(content), "\r\n", "\n")
	}
	return text
}

func hash(text string) string {
	sum := sha256.Sum256([]byte(text))
	return base64.StdEncoding.EncodeToString(sum[:])
}
