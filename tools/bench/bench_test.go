package main

import (
	"bytes"
	"compress/gzip"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestLinkage(t *testing.T) {
	t.Parallel()

	python, err := exec.LookPath("python3")
	if err != nil && os.Getenv("HCSTREAM_TEST_TOOLS") == "" {
		t.Skip(err)
	}
	require.NoError(t, err)

	// -B leaves no compiled file beside the source.
	output, err := exec.CommandContext(t.Context(), python, "-B", "linkage_test.py").CombinedOutput()
	require.NoError(t, err, string(output))
}

func gzipped(t *testing.T, text string) []byte {
	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)

	_, err := packer.Write([]byte(text))
	require.NoError(t, err)
	require.NoError(t, packer.Close())
	return packed.Bytes()
}

func TestSideInformationIsFoundByItsFileNames(t *testing.T) {
	t.Parallel()

	b := &bench{dir: t.TempDir(), graphs: filepath.Join(t.TempDir(), "odd [name]")}
	require.NoError(t, os.CopyFS(b.graphs, fstest.MapFS{
		"README.md":          {Data: []byte("not a folder")},
		"empty/labels.csv":   {Data: []byte("no edges")},
		"bare/edges.txt.gz":  {Data: gzipped(t, "# a title\n1 2\n% a remark\n2 3\n")},
		"bare/day1.txt":      {Data: []byte("no second day")},
		"bare/names.csv":     {Data: []byte("no oracle")},
		"rich/edges.txt":     {Data: []byte("edges")},
		"rich/labels.csv":    {Data: []byte("#id,label")},
		"rich/any thing.nwk": {Data: []byte("tree")},
		"rich/vectors.csv":   {Data: []byte("vectors")},
		"rich/day1.txt":      {Data: []byte("first day")},
		"rich/day2.txt":      {Data: []byte("second day")},
	}))

	graphs := b.realGraphs()
	require.Len(t, graphs, 2)
	bare, rich := graphs[0], graphs[1]

	assert.Equal(t, "1 2\n2 3\n", string(b.read(bare.edges)))
	assert.Empty(t, bare.oracleTrials())

	contents := map[string]string{
		rich.edges:   "edges",
		rich.labels:  "#id,label",
		rich.tree:    "tree",
		rich.vectors: "vectors",
		rich.history: "first day",
		rich.sequel:  "second day",
	}
	require.Len(t, contents, 6)
	for name, content := range contents {
		assert.Equal(t, content, string(b.read(name)))
	}

	assert.Equal(t, []oracleTrial{
		{name: "rich, `labels:`", edges: rich.edges, oracle: "labels:" + rich.labels},
		{name: "rich, `tree:`", edges: rich.edges, oracle: "tree:" + rich.tree},
		{name: "rich, `vectors:`", edges: rich.edges, oracle: "vectors:" + rich.vectors},
		{name: "rich, `graph:` of day 1 for day 2", edges: rich.sequel, oracle: "graph:" + rich.history},
	}, rich.oracleTrials())
}

func TestAFolderWithNoGraphsIsRefused(t *testing.T) {
	t.Parallel()

	b := &bench{dir: t.TempDir(), graphs: t.TempDir()}
	find := func() (err error) {
		defer catchFailure(&err)
		b.realGraphs()
		return nil
	}
	assert.ErrorContains(t, find(), "has an edges.txt")
}

func TestOnlyDenseNumbersGoToTheQuickReader(t *testing.T) {
	t.Parallel()

	for edges, want := range map[string]bool{
		"0 1\n1\t2\n\n": true,
		"1 2\n2 3":      true,
		"0 1 1\n":       false,
		"0 1\n1 a\n":    false,
		"0 1\n1 -2\n":   false,
		"0 1\n1 900\n":  false,
	} {
		assert.Equal(t, want, isNumbered([]byte(edges)), "%q", edges)
	}
}

func TestPartsOfASectionCanBeChosen(t *testing.T) {
	t.Parallel()

	chosen, err := chooseSections([]string{"clusters/times", "real", "real/cut"})
	require.NoError(t, err)

	var paths []string
	for _, section := range chosen {
		for _, part := range section.parts {
			paths = append(paths, section.name+"/"+part.name)
		}
	}
	assert.Equal(t, []string{"real/costs", "real/cut", "clusters/times"}, paths)

	_, err = chooseSections([]string{"clusters/all"})
	assert.ErrorContains(t, err, "clusters/chains")
}

func TestATimingGivesTheMedianAndTheRange(t *testing.T) {
	t.Parallel()

	three := summarise(wallTime, []outcome{{seconds: 4}, {seconds: 1}, {seconds: 2, megabytes: 7}})
	assert.Equal(t, "2.00 s (1.00–4.00)", three.duration())
	assert.Equal(t, "4.0 (2.0–8.0)", three.rate(8e6, inMillions))
	assert.Equal(t, "7 MB", peakMemory(three.outcome))

	one := summarise(printedTime, []outcome{{seconds: 9, output: "1.5\n"}})
	assert.Equal(t, "1.50 s", one.duration())
}
