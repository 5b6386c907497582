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

// scripts are joined, in this order, into the page's one script. Each uses what the earlier ones declare.
var scripts = []string{"model.js", "chart.js", "page.js", "controls.js"}

// maxClusters is the end of the page's slider.
const maxClusters = 10_000

// data is the tree as the page reads it. Nodes are in pre-order, so the first
// child of x is x+1 and its second is x + 2*size[x+1].
type data struct {
	Names    []string    `json:"names"`    // the leaves' ids, as drawn
	Size     []int32     `json:"size"`     // the number of leaves under each node
	Crossing []float32   `json:"crossing"` // the weight between each node's two children
	Cuts     []int32     `json:"cuts"`     // the root and the first k-1 of these nodes are the tops of k clusters
	Exact    bool        `json:"exact"`    // whether Crossing is exact, and no estimate
	Figures  [][2]string `json:"figures"`
}

// Write writes the page of a binary tree. crossing is the weight that meets at
// each inner node, and figures are labels with their values.
func Write(w io.Writer, t *tree.Tree, crossing []float64, exact bool, figures [][2]string) error {
	content := inPreOrder(t, crossing)
	content.Exact = exact
	content.Figures = figures

	// Marshal escapes <, so no name can end the script element.
	encoded, err := json.Marshal(content)
	if err != nil {
		return err
	}

	// The data goes in last, so that no name is taken for a placeholder.
	before, after, _ := strings.Cut(pageWithoutData(), "{{data}}")
	for _, part := range [][]byte{[]byte(before), encoded, []byte(after)} {
		if _, err := w.Write(part); err != nil {
			return err
		}
	}
	return nil
}

// inPreOrder returns the part of the data that describes the tree.
func inPreOrder(t *tree.Tree, crossing []float64) data {
	content := data{
		Names:    make([]string, t.Leaves()),
		Size:     make([]int32, t.Nodes()),
		Crossing: make([]float32, t.Nodes()),
		Cuts:     []int32{}, // nil would be null in JSON
	}
	starts := t.Starts()
	places := preOrderPlaces(t)

	for node, place := range places {
		content.Size[place] = int32(t.Size(int32(node)))
		if node < t.Leaves() {
			content.Names[starts[node]] = t.Names().Name(int32(node))
		} else {
			content.Crossing[place] = float32(crossing[node-t.Leaves()])
		}
	}

	for _, node := range t.CutOrder(maxClusters - 1) {
		content.Cuts = append(content.Cuts, places[node])
	}
	return content
}

// preOrderPlaces returns each node's place in the pre-order of a binary tree.
func preOrderPlaces(t *tree.Tree) []int32 {
	places := make([]int32, t.Nodes())

	// The root's place is 0, and going down the numbers meets each parent before its children.
	for node := t.Root(); int(node) >= t.Leaves(); node-- {
		children := t.Children(node)
		first, second := children[0], children[1]
		nodesUnderFirst := 2*int32(t.Size(first)) - 1

		places[first] = places[node] + 1
		places[second] = places[first] + nodesUnderFirst
	}
	return places
}

// pageWithoutData returns the HTML with its style and its script in place.
// Its content security policy admits just those two, by their hashes.
func pageWithoutData() string {
	style := asset("page.css")

	var script string
	for _, name := range scripts {
		script += asset(name) + "\n"
	}

	placeholders := strings.NewReplacer(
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
