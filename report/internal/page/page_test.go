package page

import (
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/tree"
)

// What the page does in a browser is tested with the command, in TestThePage.

func pageOf(t *testing.T, newick string, crossing ...float64) string {
	parsed, err := tree.ParseNewick([]byte(newick))
	require.NoError(t, err)

	var page strings.Builder
	require.NoError(t, Write(&page, Content{Tree: parsed, Crossing: crossing, Exact: true, Figures: [][2]string{{"Vertices", "few"}}}))
	return page.String()
}

// between returns the text from the first start to the next end.
func between(t *testing.T, page, start, end string) string {
	_, rest, _ := strings.Cut(page, start)
	text, _, found := strings.Cut(rest, end)
	require.True(t, found, "the page has no %s", start)
	return text
}

// data is the object that the page reads.
type data struct {
	Names, Labels []string
	Size          []int32
	Crossing      []float32
	summary
}

func dataOf(t *testing.T, page string) data {
	encoded := between(t, page, `type="application/json">`, "</script>")

	var content data
	require.NoError(t, json.Unmarshal([]byte(encoded), &content))
	return content
}

func TestTheDataIsInPreOrder(t *testing.T) {
	content := dataOf(t, pageOf(t, "(((a,b),c),d);", 9, 5, 1))

	assert.Equal(t, []string{"a", "b", "c", "d"}, content.Names)
	assert.Equal(t, []int32{4, 3, 2, 1, 1, 1, 1}, content.Size)
	assert.Equal(t, []float32{1, 5, 9, 0, 0, 0, 0}, content.Crossing)
	assert.Len(t, content.Cuts, 3)
	assert.True(t, content.Exact)
	assert.Equal(t, [][2]string{{"Vertices", "few"}}, content.Figures)
}

func TestNamesStayInTheData(t *testing.T) {
	content := dataOf(t, pageOf(t, "('</script>','{{script}}{{data}}');", 1))

	assert.Equal(t, []string{"</script>", "{{script}}{{data}}"}, content.Names)
}

func TestThePolicyAdmitsTheStyleAndEveryScript(t *testing.T) {
	page := pageOf(t, "(a,b);", 1)
	style := between(t, page, "<style>", "</style>")
	script := between(t, page, "<script>", "</script>")

	assert.Contains(t, page, "style-src 'sha256-"+hash(style)+"'")
	assert.Contains(t, page, "script-src 'sha256-"+hash(script)+"'")

	embedded, err := fs.Glob(assets, "*.js")
	require.NoError(t, err)
	assert.ElementsMatch(t, embedded, scripts)
}

func TestAFailedWriteIsReported(t *testing.T) {
	full := errors.New("the disk is full")
	reader, writer := io.Pipe()
	require.NoError(t, reader.CloseWithError(full))

	pair, err := tree.ParseNewick([]byte("(a,b);"))
	require.NoError(t, err)
	assert.ErrorIs(t, Write(writer, Content{Tree: pair, Crossing: []float64{1}}), full)
}

func TestOnlyALivePageMayConnect(t *testing.T) {
	pair, err := tree.ParseNewick([]byte("(a,b);"))
	require.NoError(t, err)

	policyOf := func(live *string) string {
		var page strings.Builder
		require.NoError(t, Write(&page, Content{Tree: pair, Crossing: []float64{1}, Live: live}))
		return between(t, page.String(), `Policy" content="`, `"`)
	}

	result := "first"
	assert.Regexp(t, `^default-src 'none'; img-src data:; style-src '\S+'; script-src '\S+'$`, policyOf(nil))
	assert.Equal(t, policyOf(nil)+"; connect-src 'self'", policyOf(&result))
}

func TestClustersAndLabelsFollowThePositions(t *testing.T) {
	parsed, err := tree.ParseNewick([]byte("((a,b),(c,d));"))
	require.NoError(t, err)

	clustering := &finalize.Clustering{
		Assignment: finalize.Assignment{Names: parsed.Names(), IDs: []int{7, 3, 7, 9}},
		Clusters: []finalize.Cluster{
			{ID: 7, Size: 2, Inner: 5, Outer: 1, Best: []string{"c", "a"}, Gained: 1},
			{ID: 3, Size: 1, Outer: 1, Best: []string{"b"}},
			{ID: 9, Size: 1, Best: []string{"d"}},
		},
	}
	labels := map[string]string{"b": "Bee", "absent": "Nobody"}
	var page strings.Builder
	require.NoError(t, Write(&page, Content{Tree: parsed, Crossing: []float64{1, 0, 5}, Clustering: clustering, Labels: labels}))
	content := dataOf(t, page.String())

	assert.Equal(t, []string{"", "Bee", "", ""}, content.Labels)
	assert.Equal(t, &chosen{
		At:      []int{7, 3, 7, 9},
		IDs:     []int{7, 3}, // a vertex with no edge takes no room
		Inner:   []float64{5, 0},
		Outer:   []float64{1, 1},
		Best:    [][]int32{{2, 0}, {1}},
		Traffic: [][3]int{{7, 1, 0}},
	}, content.Chosen)
}
