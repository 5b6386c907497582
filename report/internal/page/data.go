package page

import (
	"encoding/json"
	"io"

	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/internal/frame"
	"github.com/hcstream/hcstream/tree"
)

// maxClusters is the end of the page's slider.
const maxClusters = 10_000

// The page reads its content as one JSON object. Nodes are in pre-order, so the first child of x
// is x+1 and its second is x + 2*size[x+1]. A position counts the leaves as they are drawn.
// The object starts with the long lists, which are written a few items at a time:
//
//	names     the id at each position
//	labels    if there are any, the text to show at each position, or "" for the id
//	size      the number of leaves under each node
//	crossing  the weight between each node's two children

// summary is the rest of the object.
type summary struct {
	Cuts     []int32     `json:"cuts"`     // the root and the first k-1 of these nodes are the tops of k clusters
	FirstCut int         `json:"firstCut"` // the k that the slider starts at
	Exact    bool        `json:"exact"`    // whether crossing is exact, and no estimate
	Figures  [][2]string `json:"figures"`
	Chosen   *chosen     `json:"chosen,omitempty"`
	Live     *string     `json:"live,omitempty"`
}

// chosen is a finalize.Clustering as the page reads it.
type chosen struct {
	At    []int `json:"at"` // the id of the cluster at each position
	Exact bool  `json:"exact"`

	// These have an entry for each cluster, the largest first, but for
	// single vertices with no edge: there may be a million, and At says all about them.
	IDs   []int     `json:"ids,omitempty"`
	Inner []float64 `json:"inner,omitempty"`
	Outer []float64 `json:"outer,omitempty"`
	Best  [][]int32 `json:"best,omitempty"` // positions

	Links   []finalize.Link   `json:"links,omitempty"`
	Changes *finalize.Changes `json:"changes,omitempty"`
	Traffic [][3]int          `json:"traffic,omitempty"` // a cluster's id, and the vertices that it gained and lost
}

// writeData writes the object. JSON's encoder escapes <, so no name can end the script element.
func writeData(w io.Writer, content Content) error {
	places := preOrderPlaces(content.Tree)
	rest, err := json.Marshal(newSummary(content, places))
	if err != nil {
		return err
	}
	if err := writeLists(w, content, places); err != nil {
		return err
	}

	rest[0] = ',' // in place of its brace
	_, err = w.Write(rest)
	return err
}

func writeLists(w io.Writer, content Content, places []int32) error {
	t := content.Tree
	leafAt := make([]int32, t.Leaves())
	for leaf, position := range t.Starts()[:t.Leaves()] {
		leafAt[position] = int32(leaf)
	}

	size := make([]int32, t.Nodes())
	crossing := make([]float32, t.Nodes())
	for node, place := range places {
		size[place] = int32(t.Size(int32(node)))
		if node >= t.Leaves() {
			crossing[place] = float32(content.Crossing[node-t.Leaves()])
		}
	}

	idAt := func(position int) string { return t.Names().Name(leafAt[position]) }
	if err := frame.WriteJSONList(w, `{"names":`, t.Leaves(), idAt); err != nil {
		return err
	}
	if len(content.Labels) > 0 && t.Leaves() > 0 {
		labelAt := func(position int) string { return content.Labels[idAt(position)] }
		if err := frame.WriteJSONList(w, `,"labels":`, t.Leaves(), labelAt); err != nil {
			return err
		}
	}

	if err := frame.WriteJSONList(w, `,"size":`, t.Nodes(), func(x int) int32 { return size[x] }); err != nil {
		return err
	}
	return frame.WriteJSONList(w, `,"crossing":`, t.Nodes(), func(x int) float32 { return crossing[x] })
}

func newSummary(content Content, places []int32) summary {
	s := summary{
		Cuts:    []int32{}, // nil would be null in JSON
		Exact:   content.Exact,
		Figures: content.Figures,
		Live:    content.Live,
	}
	for _, node := range content.Tree.CutOrder(maxClusters - 1) {
		s.Cuts = append(s.Cuts, places[node])
	}

	if content.Clustering == nil {
		s.FirstCut = content.Tree.BestClusterCount()
		return s
	}
	s.FirstCut = len(content.Clustering.Clusters)
	s.Chosen = newChosen(content.Tree, content.Clustering)
	return s
}

func newChosen(t *tree.Tree, clustering *finalize.Clustering) *chosen {
	c := &chosen{
		At:      make([]int, t.Leaves()),
		Exact:   clustering.Exact,
		Links:   clustering.Links,
		Changes: clustering.Changes,
	}
	positions := t.Starts()
	for leaf, id := range clustering.IDs {
		c.At[positions[leaf]] = id
	}

	for _, cluster := range clustering.Clusters {
		if cluster.Gained > 0 || cluster.Lost > 0 {
			c.Traffic = append(c.Traffic, [3]int{cluster.ID, cluster.Gained, cluster.Lost})
		}
		if cluster.Size == 1 && cluster.Outer == 0 {
			continue
		}

		best := []int32{}
		for _, id := range cluster.Best {
			if leaf := t.Names().Find([]byte(id)); leaf >= 0 {
				best = append(best, positions[leaf])
			}
		}
		c.IDs = append(c.IDs, cluster.ID)
		c.Inner = append(c.Inner, cluster.Inner)
		c.Outer = append(c.Outer, cluster.Outer)
		c.Best = append(c.Best, best)
	}
	return c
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
