package report_test

import (
	"encoding/json"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/report"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tools/plain"
)

// twoPairs is the result of two heavy edges with a light one between them.
func twoPairs(t *testing.T) *report.Result {
	s, err := sketch.New(nil, sketch.Options{Sample: sketch.SampleAuto})
	require.NoError(t, err)
	require.NoError(t, s.Add("z", "</script>", 5))
	require.NoError(t, s.Add("y", "a", 4))
	require.NoError(t, s.Add("a", "z", 2))
	require.NoError(t, s.Add("a", "z", -1))
	require.NoError(t, s.Add("a", "a", 1))

	result, err := report.Finish(t.Context(), s, preprocess.Info{Questions: 17}, finalize.Options{})
	require.NoError(t, err)
	return result
}

func TestClustersFollowTheIDsAndNotTheSketchsNumbers(t *testing.T) {
	clusters, err := twoPairs(t).Clusters(2)
	require.NoError(t, err)
	assert.Len(t, clusters, 4)
	assert.Equal(t, clusters["z"], clusters["</script>"])
	assert.Equal(t, clusters["y"], clusters["a"])
	assert.NotEqual(t, clusters["z"], clusters["a"])
}

func TestTheReportAsJSON(t *testing.T) {
	var text strings.Builder
	require.NoError(t, twoPairs(t).Report.WriteJSON(&text))
	var fields map[string]json.RawMessage
	require.NoError(t, json.Unmarshal([]byte(text.String()), &fields))

	for name, want := range map[string]string{
		"vertices":             "4",
		"updates":              "4",
		"deletes":              "1",
		"skipped":              `{"self_loops":1,"unknown":0,"malformed":0}`,
		"total_weight":         "10",
		"dasgupta_cost":        "22",
		"cost_per_weight":      "2.2",
		"moseley_wang_revenue": "18",
		"oracle_queries":       "17",
		"adopted_vertices":     "4",
		"warnings":             "[]",
	} {
		assert.JSONEq(t, want, string(fields[name]), name)
	}
}

func TestThePageHasTheFiguresAndKeepsIDsAsText(t *testing.T) {
	var page strings.Builder
	require.NoError(t, twoPairs(t).WritePage(&page))
	assert.Contains(t, page.String(), `["Dasgupta cost","22 (exact)"]`)
	assert.Contains(t, page.String(), `\u003c/script\u003e`)
}

func TestBadArgumentsAreErrors(t *testing.T) {
	_, err := report.Finish(t.Context(), nil, preprocess.Info{}, finalize.Options{})
	assert.Error(t, err)
	assert.Zero(t, report.NewScore(finalize.Result{}))

	var empty report.Result
	_, err = empty.Clusters(1)
	assert.Error(t, err)
	assert.Error(t, empty.WritePage(io.Discard))

	result := twoPairs(t)
	_, err = result.Clusters(0)
	assert.Error(t, err)
	assert.Error(t, result.WritePage(nil))
	assert.Error(t, result.Report.WriteJSON(nil))

	result.Tree = plain.PlantedTree("balanced", 4, 1)
	assert.Error(t, result.WritePage(io.Discard), "the weights belong to another tree")
}
