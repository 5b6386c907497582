package preprocess_test

import (
	"bytes"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/fault"
	"github.com/hcstream/hcstream/internal/frame"
	"github.com/hcstream/hcstream/preprocess"
)

// releasedPlan returns a file that the first release wrote. It never changes.
func releasedPlan(t *testing.T) []byte {
	file, err := os.ReadFile("testdata/v1/plan.hcp")
	require.NoError(t, err)
	return file
}

func TestAPlanOfVersion1StillOpens(t *testing.T) {
	plan, err := preprocess.ReadPlan(bytes.NewReader(releasedPlan(t)))
	require.NoError(t, err)

	wantInfo := preprocess.Info{Builder: "vote", BlockSize: 6, Questions: 2711, Disagreement: 0.10217631870158612}
	require.Equal(t, wantInfo, plan.Info)

	var newick strings.Builder
	require.NoError(t, plan.Tree.WriteNewick(&newick))
	wantTree := "(((7,((((28,12,15,22,4),(37,5)),(26,35)),8)),((2,11,10,39,9,18),(13,38)))," +
		"((((24,29,27,25,20,23),(14,21,19,0,30)),((((34,3,36,32),(6,1,16)),17),33)),31));\n"
	require.Equal(t, wantTree, newick.String())

	require.Equal(t, releasedPlan(t), encoded(t, plan))
}

func TestADamagedPlanIsCorrupt(t *testing.T) {
	file := releasedPlan(t)
	flipped := slices.Clone(file)
	flipped[len(file)/2] ^= 1

	// soundFrames returns a file whose checksums match, whatever it holds.
	soundFrames := func(info, tree string) []byte {
		var out bytes.Buffer
		w := frame.Format{Magic: "HCSPLAN\n", Version: 1}.NewWriter(&out)
		w.Blob('I', []byte(info))
		w.Blob('T', []byte(tree))
		_, err := w.Close()
		require.NoError(t, err)
		return out.Bytes()
	}

	for name, damaged := range map[string][]byte{
		"truncated":     file[:len(file)-1],
		"a flipped bit": flipped,
		"bad info":      soundFrames("{", "\x00\x00"),
		"a bad tree":    soundFrames("{}", "\x05"),
	} {
		_, err := preprocess.ReadPlan(bytes.NewReader(damaged))
		require.ErrorIs(t, err, fault.ErrCorrupt, name)
	}
}

func TestAPlanOfALaterVersionIsNewerAndNotCorrupt(t *testing.T) {
	file := releasedPlan(t)
	file[len("HCSPLAN\n")]++

	_, err := preprocess.ReadPlan(bytes.NewReader(file))
	require.ErrorIs(t, err, fault.ErrNewerVersion)
	require.NotErrorIs(t, err, fault.ErrCorrupt)
}
