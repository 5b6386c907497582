package frame

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/fault"
)

var testFormat = Format{Magic: "TESTFILE", Version: 1, Name: "sample", Remedy: "write it again"}

func sample(f Format) []byte {
	var out bytes.Buffer
	w := f.NewWriter(&out)
	w.Frame('A', []byte("first"))
	w.Frame('A', []byte("other"))
	_, _ = w.Close()
	return out.Bytes()
}

func read(data []byte) (map[byte][]byte, error) {
	r, err := testFormat.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	return r.Blobs()
}

func TestEveryFlippedBitAndEveryTruncationIsCaught(t *testing.T) {
	data := sample(testFormat)
	blobs, err := read(data)
	require.NoError(t, err)
	require.Equal(t, "firstother", string(blobs['A']))
	for i := range data {
		_, err := read(data[:i])
		require.ErrorContains(t, err, "write it again", "cut at %d", i)
		for bit := range 8 {
			damaged := slices.Clone(data)
			damaged[i] ^= 1 << bit
			_, err := read(damaged)
			require.Error(t, err, "byte %d bit %d", i, bit)
		}
	}
}

func TestFramesCannotBeMovedDroppedOrAdded(t *testing.T) {
	data := sample(testFormat)
	head, first, second, end := data[:12], data[12:26], data[26:40], data[40:]
	for change, damaged := range map[string][]byte{
		"moved":    slices.Concat(head, second, first, end),
		"dropped":  slices.Concat(head, first, end),
		"repeated": slices.Concat(head, first, first, end),
		"added":    slices.Concat(data, first),
	} {
		_, err := read(damaged)
		require.ErrorContains(t, err, "damaged", change)
	}
}

func TestANewerVersionAsksForAnUpgrade(t *testing.T) {
	newer := testFormat
	newer.Version++
	_, err := read(sample(newer))
	require.ErrorContains(t, err, "upgrade hcstream")
}

func TestFaultsHaveTheirKinds(t *testing.T) {
	data := sample(testFormat)
	for length := 1; length < len(data); length++ {
		_, err := read(data[:length])
		require.ErrorIs(t, err, fault.ErrCorrupt, "cut at %d", length)
	}

	for i := fileHeaderBytes; i < len(data); i++ {
		damaged := slices.Clone(data)
		damaged[i] ^= 1
		_, err := read(damaged)
		require.ErrorIs(t, err, fault.ErrCorrupt, "byte %d", i)
	}

	newer := testFormat
	newer.Version++
	_, err := read(sample(newer))
	require.ErrorIs(t, err, fault.ErrNewerVersion)
	require.NotErrorIs(t, err, fault.ErrCorrupt)

	_, err = read([]byte("a file of another kind"))
	require.ErrorContains(t, err, "not an hcstream sample")
	require.NotErrorIs(t, err, fault.ErrCorrupt)
	require.NotErrorIs(t, err, fault.ErrNewerVersion)
}
