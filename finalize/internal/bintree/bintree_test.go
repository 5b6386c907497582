package bintree

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/tree"
)

func TestJoinAllHalvesTheNodesInTheOrderGiven(t *testing.T) {
	j := NewJoiner(6)
	pair := j.Join(5, 0)
	root := j.JoinAll([]int32{4, pair, 3, 2, 1})

	require.Equal(t, []Merge{{5, 0}, {4, 6}, {2, 1}, {3, 8}, {7, 9}}, j.Merges())
	require.Equal(t, int32(10), root)
}

func TestMergesSurviveTheTripThroughATree(t *testing.T) {
	for items := 1; items <= 9; items++ {
		merges := Balanced(items)
		require.Len(t, merges, items-1)

		made, err := ToTree(tree.Numbered(items), merges)
		require.NoError(t, err)
		require.Equal(t, merges, FromTree(made))
	}
}
