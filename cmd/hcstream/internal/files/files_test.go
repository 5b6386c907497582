package files

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestOutputsAppearWholeOrNotAtAll(t *testing.T) {
	dir := t.TempDir()
	old, fresh := filepath.Join(dir, "old"), filepath.Join(dir, "fresh")
	require.NoError(t, os.WriteFile(old, []byte("before"), 0o600))
	failing := Output{Path: fresh, Write: func(w io.Writer) error {
		_, _ = w.Write(make([]byte, 1<<20))
		return errors.New("halfway")
	}}
	require.ErrorContains(t, Write(t.Context(), io.Discard, From(old, strings.NewReader("after")), failing), "halfway")
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	require.Len(t, entries, 1)
	content, _ := os.ReadFile(old)
	require.Equal(t, "before", string(content))

	require.NoError(t, Write(t.Context(), io.Discard, From(old, strings.NewReader("after"))))
	content, _ = os.ReadFile(old)
	require.Equal(t, "after", string(content))
}

func TestCheckRefusesBeforeTheWorkIsDone(t *testing.T) {
	dir := t.TempDir()
	input := filepath.Join(dir, "edges.csv")
	require.NoError(t, os.WriteFile(input, nil, 0o600))
	require.ErrorContains(t, Check([]string{input}, []string{input}), "also an input")
	require.ErrorContains(t, Check([]string{input, input}, nil), "two outputs")
	require.ErrorContains(t, Check([]string{dir}, nil), "directory")
	require.ErrorContains(t, Check([]string{filepath.Join(dir, "no", "tree.nwk")}, nil), "cannot write")
	require.NoError(t, Check([]string{"-", filepath.Join(dir, "tree.nwk")}, []string{input}))
}
