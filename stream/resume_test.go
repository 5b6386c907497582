package stream_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/stream"
)

// folder reads files with one set of positions.
type folder struct {
	t       *testing.T
	dir     string
	options stream.ReadOptions
	updates []string
}

func newFolder(t *testing.T) *folder {
	return &folder{t: t, dir: t.TempDir(), options: stream.ReadOptions{Positions: &stream.Positions{}}}
}

// ingest writes a file, reads it, and returns the number of new updates.
func (f *folder) ingest(name, content string) (int, error) {
	path := filepath.Join(f.dir, name)
	require.NoError(f.t, os.WriteFile(path, []byte(content), 0o600))
	source, err := stream.Open(path, f.options)
	require.NoError(f.t, err)

	before := len(f.updates)
	err = collect(f.t.Context(), source, stream.Options{}, &f.updates)
	require.NoError(f.t, source.Close())
	return len(f.updates) - before, err
}

func (f *folder) adds(want int, name, content string) {
	f.t.Helper()
	got, err := f.ingest(name, content)
	require.NoError(f.t, err)
	require.Equal(f.t, want, got)
}

func TestAFileIsKnownByItsContent(t *testing.T) {
	text := generated(t, 30_000, false)
	for _, content := range []string{text, gzipped(text), recorded(t, text)} {
		f := newFolder(t)
		f.adds(30_000, "log", content)
		f.adds(0, "log", content)
		require.NoError(t, os.Remove(filepath.Join(f.dir, "log")))
		f.adds(0, "log.1", content)
		f.adds(1, "log", "new content\n")
	}
	f := newFolder(t)
	f.adds(30_000, "log", text)
	f.adds(1, "log.gz", gzipped(text+"one more\n"))
}

func TestAGrowingFileIsCountedOnceWhereverItIsCut(t *testing.T) {
	rng := num.Rand(1, 0)
	quoted := "weight,target,source\r\n" + strings.Repeat("125,\"b\nb\",aa\r\n", 60)
	for _, text := range []string{generated(t, 30_000, false), generated(t, 60, true), quoted} {
		f := newFolder(t)
		for end := 0; end < len(text); {
			end = min(end+1+rng.IntN(len(text)/20), len(text))
			_, err := f.ingest("log", text[:end])
			require.NoError(t, err)
		}
		require.Equal(t, read(t, strings.NewReader(text), stream.ReadOptions{}), strings.Join(f.updates, " "))
	}
}

func TestALastLineWaitsUntilTheFileIsComplete(t *testing.T) {
	f := newFolder(t)
	var warning string
	f.options.Warn = func(message string) { warning = message }
	f.adds(1, "log", "a b 1\nb c 2")
	require.Contains(t, warning, "ReadOptions.Complete")
	f.options.Complete = true
	f.adds(1, "log", "a b 1\nb c 2")
	_, err := f.ingest("log", "a b 1\nb c 25\n")
	require.ErrorContains(t, err, "has grown since")
}

func TestAChangedFileIsRefused(t *testing.T) {
	text := generated(t, 30_000, false)
	f := newFolder(t)
	f.adds(30_000, "log", text)
	middle := strings.Index(text[100_000:], "\n") + 100_001
	for _, changed := range []string{text[:middle] + "1 2 3\n" + text[middle:], text[:middle], "1 2 3\n" + text} {
		added, err := f.ingest("log", changed)
		require.ErrorContains(t, err, "the file has changed")
		require.Zero(t, added)
	}
	_, err := f.ingest("copy", text[:middle])
	require.ErrorContains(t, err, "starts like")
}

func TestRangesAgreeWithASet(t *testing.T) {
	rng := num.Rand(2, 0)
	for range 200 {
		var ranges stream.Ranges
		var have, missing [70]bool
		for range rng.IntN(8) {
			from := rng.Int64N(60)
			r := stream.Range{From: from, To: from + rng.Int64N(10)}
			ranges = ranges.With(r)
			for at := r.From; at < r.To; at++ {
				have[at] = true
			}
		}
		for _, gap := range ranges.Gaps(stream.Range{From: 5, To: 65}) {
			for at := gap.From; at < gap.To; at++ {
				missing[at] = true
			}
		}
		for at := int64(5); at < 65; at++ {
			require.NotEqual(t, have[at], missing[at])
			require.False(t, have[ranges.Next(at)])
		}
	}
}
