package vectors_test

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/gen"
	"github.com/hcstream/hcstream/internal/npy"
	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/preprocess/vectors"
	"github.com/hcstream/hcstream/tools/plain"
	"github.com/hcstream/hcstream/tree"
)

// describe lists what was read, or the error.
func describe(s *vectors.Set, err error) (text string) {
	if err != nil {
		return err.Error()
	}
	for v := range s.Names.Len() {
		text += fmt.Sprint(s.Names.Name(int32(v)), s.Values[v*s.Dim:][:s.Dim])
	}
	return text
}

var files = map[string]string{
	"id,x,y\na,1,2.5\nb,3,-4\n":               "a[1 2.5]b[3 -4]",
	"a\t1\t2.5\rb\t3\t-4":                     "a[1 2.5]b[3 -4]",
	"Run 7;;\nid;x;y\n\na;1;2,5\nb;3;-4\n":    "a[1 2.5]b[3 -4]",
	",0,1\na,1,2.5\nb,3,-4\n":                 "a[1 2.5]b[3 -4]",
	"2 2\nи 1 2.5 \nв 3 -4 \n":                "и[1 2.5]в[3 -4]",
	", 1 2 3\n\" 4 5 6\n# 7 8 9\nthe 1 1 1\n": `,[1 2 3]"[4 5 6]#[7 8 9]the[1 1 1]`,
	"y,x,ID,note\n1,2.5,a,fine\n3,-4,b,\n":    "a[1 2.5]b[3 -4]",
	"0.5,1\n1.5,2\n":                          "0[0.5 1]1[1.5 2]",
	"7,0.5\n9,1.5\n":                          "7[0.5]9[1.5]",
	"9000000000 2\na 1 2\n":                   "promises 9000000000 vectors and there are 1",
	"a,1,2\nb,3\nc,4,5\n":                     "line 2: the row has 2 columns",
	"a,1,2\nb,NaN,3\n":                        `line 2: "NaN" is not a finite number`,
	"a,1,2\na,3,4\n":                          `line 2: the id "a" appears twice`,
}

func TestRead(t *testing.T) {
	for text, want := range files {
		assert.Contains(t, describe(vectors.Read(strings.NewReader(text), nil, oracle.TextOptions{})), want, "%q", text)
	}
	var array bytes.Buffer
	require.NoError(t, npy.Write(&array, []float64{1, 2, 3, 4}, 2))
	names, _ := tree.NewNames("a", "b")
	assert.Equal(t, "a[1 2]b[3 4]", describe(vectors.Read(bytes.NewReader(array.Bytes()), names, oracle.TextOptions{})))
	assert.Contains(t, describe(vectors.Read(&array, tree.Numbered(3), oracle.TextOptions{})), "2 vectors but Read's names argument lists 3")
}

func FuzzWhatIsReadCanBeClustered(f *testing.F) {
	for text := range files {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		_, _ = vectors.ReadModel(bytes.NewReader(data))
		if s, err := vectors.Read(bytes.NewReader(data), nil, oracle.TextOptions{}); err == nil {
			require.Equal(t, s.Names.Len(), cluster(t, s, vectors.Options{Metric: vectors.Cosine}).Leaves())
		}
	})
}

func planted(n, signal, noise int) (*tree.Tree, *vectors.Set) {
	truth := plain.PlantedTree("random", n, 1)
	return truth, &vectors.Set{Names: truth.Names(), Dim: signal + noise, Values: gen.Vectors(truth, signal, noise, 1)}
}

func cluster(t *testing.T, s *vectors.Set, o vectors.Options) *tree.Tree {
	t.Helper()
	clustered, err := vectors.Cluster(t.Context(), s, o)
	require.NoError(t, err)
	return clustered
}

// closestGroups returns the two groups a < b whose members are closest on average.
func closestGroups(groups [][]int32, distance func(u, v int32) float64) (a, b int) {
	least := math.Inf(1)
	for j := range groups {
		for i := range j {
			sum := 0.0
			for _, u := range groups[i] {
				for _, v := range groups[j] {
					sum += distance(u, v)
				}
			}

			mean := sum / float64(len(groups[i])*len(groups[j]))
			if mean < least {
				a, b = i, j
				least = mean
			}
		}
	}
	return a, b
}

// averageLinkage is the slow twin of the linkage: it merges the closest two groups until one is left.
func averageLinkage(t *testing.T, names *tree.Names, distance func(u, v int32) float64) *tree.Tree {
	builder := tree.NewBuilder(names.Len())
	var groups [][]int32
	var roots []int32
	for v := range int32(names.Len()) {
		groups = append(groups, []int32{v})
		roots = append(roots, v)
	}

	for len(groups) > 1 {
		a, b := closestGroups(groups, distance)
		groups[a] = append(groups[a], groups[b]...)
		roots[a] = builder.Join(roots[a], roots[b])
		groups = slices.Delete(groups, b, b+1)
		roots = slices.Delete(roots, b, b+1)
	}

	linked, err := builder.Tree(names)
	require.NoError(t, err)
	return linked
}

func TestASmallSetGetsExactAverageLinkage(t *testing.T) {
	_, s := planted(60, 5, 0)
	dot := func(u, v int32) (sum float64) {
		for d := range s.Dim {
			sum += float64(s.Values[int(u)*s.Dim+d]) * float64(s.Values[int(v)*s.Dim+d])
		}
		return sum
	}

	for metric, distance := range map[vectors.Metric]func(u, v int32) float64{
		vectors.Euclidean: func(u, v int32) float64 { return math.Sqrt(dot(u, u) - 2*dot(u, v) + dot(v, v)) },
		vectors.Cosine:    func(u, v int32) float64 { return 1 - dot(u, v)/math.Sqrt(dot(u, u)*dot(v, v)) },
	} {
		got := plain.Clades(cluster(t, s, vectors.Options{Metric: metric}))
		for clade := range plain.Clades(averageLinkage(t, s.Names, distance)) {
			require.Contains(t, got, clade, metric)
		}
	}
}

func TestALargeSetIsClusteredWellAndAlikeOnAnyThreads(t *testing.T) {
	truth, s := planted(9000, 16, 0)
	edges := plain.Edges(gen.Stream{Updates: 20_000}.Planted(truth))
	clustered := cluster(t, s, vectors.Options{Threads: 1})
	require.Less(t, plain.Cost(clustered, truth.Names(), edges), 1.25*truth.Dasgupta(edges))
	require.Equal(t, clustered.Linkage(), cluster(t, s, vectors.Options{Threads: 5}).Linkage())

	clear(s.Values)
	require.Equal(t, 9000, cluster(t, s, vectors.Options{}).Leaves(), "copies of one vector")
}

func TestALearnedMetricSeesPastIrrelevantFeatures(t *testing.T) {
	truth, s := planted(600, 6, 14)
	model, fit, err := vectors.Learn(t.Context(), s, truth, 0.5, vectors.Options{})
	require.NoError(t, err)
	require.Equal(t, 300, fit.HeldOutVertices)
	require.Greater(t, fit.HeldOutAccuracy, fit.PlainAccuracy+0.2)

	var file bytes.Buffer
	_, err = model.WriteTo(&file)
	require.NoError(t, err)
	stored, err := vectors.ReadModel(&file)
	require.NoError(t, err)
	require.Equal(t, model, stored)
	mapped, err := stored.Apply(s)
	require.NoError(t, err)
	edges := plain.Edges(gen.Stream{Updates: 10_000}.Planted(truth))
	cost := func(s *vectors.Set) float64 {
		return plain.Cost(cluster(t, s, vectors.Options{}), truth.Names(), edges)
	}
	require.Less(t, cost(mapped), 0.6*cost(s))

	_, other := planted(10, 3, 0)
	_, err = model.Apply(other)
	require.ErrorContains(t, err, "20 dimensions and these have 3")
}
