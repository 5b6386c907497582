package vectors_test

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/fault"
	"github.com/hcstream/hcstream/internal/frame"
	"github.com/hcstream/hcstream/preprocess/vectors"
	"github.com/hcstream/hcstream/tree"
)

// releasedModel returns a file that the first release wrote. It never changes.
func releasedModel(t *testing.T) []byte {
	file, err := os.ReadFile("testdata/v1/model.hcm")
	require.NoError(t, err)
	return file
}

func TestAModelOfVersion1StillOpens(t *testing.T) {
	model, err := vectors.ReadModel(bytes.NewReader(releasedModel(t)))
	require.NoError(t, err)

	// Twice each unit vector gives twice a column of the weights, unless the metric is taken for cosine.
	const dim = 32
	axes := &vectors.Set{Names: tree.Numbered(dim), Dim: dim, Values: make([]float32, dim*dim)}
	for d := range dim {
		axes.Values[d*dim+d] = 2
	}
	mapped, err := model.Apply(axes)
	require.NoError(t, err)
	require.Equal(t, dim, mapped.Dim)

	weight := func(row, column int) float32 { return mapped.Values[column*dim+row] / 2 }
	require.Equal(t, float32(0.08107825368642807), weight(0, 0))
	require.Equal(t, float32(0.06970956176519394), weight(0, 1))
	require.Equal(t, float32(0.19860567152500153), weight(1, 0))
	require.Equal(t, float32(0.0010070131393149495), weight(31, 31))

	var written bytes.Buffer
	_, err = model.WriteTo(&written)
	require.NoError(t, err)
	require.Equal(t, releasedModel(t), written.Bytes())
}

func TestADamagedModelIsCorrupt(t *testing.T) {
	file := releasedModel(t)
	flipped := slices.Clone(file)
	flipped[len(file)/2] ^= 1

	// soundFrames returns a file whose checksums match, with one weight.
	soundFrames := func(metric string, in, out byte) []byte {
		var file bytes.Buffer
		w := frame.Format{Magic: "HCSMODEL", Version: 1}.NewWriter(&file)
		w.Blob('M', fmt.Appendf(nil, "%c%s%c%c\x00\x00\x00\x00", len(metric), metric, in, out))
		_, err := w.Close()
		require.NoError(t, err)
		return file.Bytes()
	}
	_, err := vectors.ReadModel(bytes.NewReader(soundFrames("cosine", 1, 1)))
	require.NoError(t, err)

	for name, damaged := range map[string][]byte{
		"truncated":         file[:len(file)-1],
		"a flipped bit":     flipped,
		"too few weights":   soundFrames("cosine", 2, 1),
		"no dimensions":     soundFrames("cosine", 0, 0),
		"an unknown metric": soundFrames("taxi", 1, 1),
	} {
		_, err := vectors.ReadModel(bytes.NewReader(damaged))
		require.ErrorIs(t, err, fault.ErrCorrupt, name)
	}
}

func TestAModelOfALaterVersionIsNewerAndNotCorrupt(t *testing.T) {
	file := releasedModel(t)
	file[len("HCSMODEL")]++

	_, err := vectors.ReadModel(bytes.NewReader(file))
	require.ErrorIs(t, err, fault.ErrNewerVersion)
	require.NotErrorIs(t, err, fault.ErrCorrupt)
}
