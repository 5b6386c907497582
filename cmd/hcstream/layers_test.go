package main

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestImportsPointOneWay(t *testing.T) {
	t.Parallel()
	const module = "github.com/hcstream/hcstream/"
	layers := []string{"tree", "sketch", "preprocess/oracle", "preprocess/vectors", "preprocess", "finalize", "stream", "stream/checkpoint", "stream/kafka", "cmd/hcstream"}
	for i, layer := range layers {
		output, err := exec.Command("go", "list", "-f", `{{join .Imports " "}};{{join .Deps " "}}`, module+layer).Output()
		require.NoError(t, err)
		imports, all, _ := strings.Cut(string(output), ";")
		for _, dependency := range strings.Fields(all) {
			assert.Less(t, slices.Index(layers, strings.TrimPrefix(dependency, module)), i, "%s depends on %s", layer, dependency)
		}
		assert.Equal(t, layer == "stream/kafka" || layer == "cmd/hcstream", strings.Contains(all, "kafka-go"), layer)
		assert.Equal(t, layer == "stream/checkpoint" || layer == "cmd/hcstream", strings.Contains(all, "pebble"), layer)
		assert.NotContains(t, all, "franz-go", layer)
		if slices.Contains([]string{"tree", "sketch", "preprocess", "finalize"}, layer) {
			assert.NotRegexp(t, `(^| )(os|net|time)( |/|$)`, imports, "%s touches a file, the network or the clock", layer)
		}
	}
}
