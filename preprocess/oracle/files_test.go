package oracle_test

import (
	"bytes"
	"io"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/npy"
	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/tools/plain"
	"github.com/hcstream/hcstream/tree"
)

func readLabels(r io.Reader) (*tree.Tree, error) { return oracle.ReadLabels(r, oracle.TextOptions{}) }

func readTree(r io.Reader) (*tree.Tree, error) { return oracle.ReadTree(r, nil, oracle.TextOptions{}) }

// shape is the Newick of what was read, or the error.
func shape(t *tree.Tree, err error) string {
	if err != nil {
		return err.Error()
	}
	var out strings.Builder
	_ = t.Ordered().WriteNewick(&out)
	return out.String()
}

var labelFiles = map[string]string{
	"id,team\na,x\nb,y\nc,x\nd,y\n":                              "((a,c),(b,d));",
	"a x\nb y\nc x\nd y\n":                                       "((a,c),(b,d));",
	"id,path\na,p/x\nb,p/x\nc,p/y\nd,q/x\n":                      "(((a,b),c),d);",
	"id\tland\tcity\na\tp\tx\nb\tp\tx\nc\tp\t\nd\tq\tx\n":        "(((a,b),c),d);",
	"Staff list;\r\n;\r\nid;team\r\nJos\xe9;x\r\nb;x\r\nc;y\r\n": "((José,b),c);",
	",id,team\n0,a,x\n1,b,x\n2,c,y\n":                            "((a,b),c);",
	"team,id\nx,a\nx,b\ny,c\n":                                   "((a,b),c);",
	"id,team\na,x\nb,x\na,y\n":                                   `line 4: the id "a" appears twice with different labels`,
	"id,team\na,x\nb,x,y\nc,x\n":                                 "line 3: the row has 3 columns",
	"a\nb\n":                                                     "labels need a header",
}

func TestLabels(t *testing.T) {
	for text, want := range labelFiles {
		assert.Contains(t, shape(readLabels(strings.NewReader(text))), want, "%q", text)
	}
}

func TestLevelsInTheWrongOrderAreWarnedOf(t *testing.T) {
	for text, want := range map[string]int{
		"id,city,land\na,Oslo,NO\nb,Bergen,NO\nc,Lima,PE\n": 1,
		"id,land,city\na,NO,Oslo\nb,NO,Bergen\nc,PE,Lima\n": 0,
	} {
		warnings := 0
		_, err := oracle.ReadLabels(strings.NewReader(text), oracle.TextOptions{Warn: func(string) { warnings++ }})
		require.NoError(t, err)
		assert.Equal(t, want, warnings, text)
	}
}

var treeFiles = map[string]string{
	"((a,b),c);": "((a,b),c);",
	`{"format":"hcstream-tree","version":1,"names":["a","b","c"],"parent":[3,3,4,4,-1]}`: "((a,b),c);",
	"0.0e+00 2.0e+00 0.0e+00 2.0e+00\n1.0e+00 3.0e+00 5.0e-01 3.0e+00\n":                 "((0,2),1);",
	",0,1,2,3\n0,0,2,0.1,2\n1,1,3,0.5,3\n":                                               "((0,2),1);",
	"a b 1\nb c 2\n":                                                                     "3 columns where a SciPy linkage has 4",
	"#NEXUS\nbegin trees;":                                                               "export its tree as Newick",
	"":                                                                                   "holds no tree",
}

func TestTreeFilesAreToldApartByContent(t *testing.T) {
	for text, want := range treeFiles {
		assert.Contains(t, shape(readTree(strings.NewReader(text))), want, "%q", text)
	}
	var array bytes.Buffer
	require.NoError(t, npy.Write(&array, []float64{0, 2, 1, 2, 1, 3, 2, 3}, 4))
	leafNames := func() (*tree.Names, error) { return tree.NewNames("a", "b", "c") }
	assert.Equal(t, "((a,c),b);\n", shape(oracle.ReadTree(&array, leafNames, oracle.TextOptions{})))
}

func listed(names *tree.Names) (ids []string) {
	for v := range int32(names.Len()) {
		ids = append(ids, names.Name(v))
	}
	return ids
}

func TestVertexLists(t *testing.T) {
	for _, text := range []string{
		"Ann Lee\nb,c\n",
		"\ufeffid\r\nAnn Lee\r\n\r\n\"b,c\"\r\n",
		"id;age\nAnn Lee;3\nb,c;4\n",
		"# people\nAnn Lee\rb,c",
	} {
		names, err := oracle.ReadVertices(strings.NewReader(text), oracle.TextOptions{})
		require.NoError(t, err, "%q", text)
		assert.Equal(t, []string{"Ann Lee", "b,c"}, listed(names), "%q", text)
	}
	_, err := oracle.ReadVertices(strings.NewReader("a\nb\na\n"), oracle.TextOptions{})
	assert.ErrorContains(t, err, `line 3: the id "a" appears twice`)
}

func FuzzAnyIDsSurviveAVertexList(f *testing.F) {
	f.Add("id", "# b", "\"c\"\n;")
	f.Fuzz(func(t *testing.T, a, b, c string) {
		names, err := tree.NewNames(a, b, c)
		all := a + " " + b + " " + c
		if err != nil || !utf8.ValidString(all) || strings.Contains(all, "\x00") {
			return
		}
		var text bytes.Buffer
		require.NoError(t, oracle.WriteVertices(&text, names))
		back, err := oracle.ReadVertices(&text, oracle.TextOptions{})
		require.NoError(t, err)
		require.Equal(t, listed(names), listed(back))
	})
}

func FuzzLabelsAndTreeFilesGiveValidTrees(f *testing.F) {
	for _, files := range []map[string]string{labelFiles, treeFiles} {
		for text := range files {
			f.Add([]byte(text))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, read := range []func(io.Reader) (*tree.Tree, error){readLabels, readTree} {
			if tr, err := read(bytes.NewReader(data)); err == nil && tr.Nodes() > 0 {
				require.Len(t, plain.Leaves(tr, tr.Root()), tr.Leaves())
			}
		}
		if names, err := oracle.ReadVertices(bytes.NewReader(data), oracle.TextOptions{}); err == nil {
			require.NotContains(t, listed(names), "")
		}
	})
}
