//go:build unix

package main

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// abandonedPipe returns the writing end of a pipe whose reader takes one byte and leaves, as head would.
func abandonedPipe(t *testing.T) *os.File {
	reader, writer, err := os.Pipe()
	require.NoError(t, err)
	t.Cleanup(func() { _ = writer.Close() })
	go func() {
		_, _ = reader.Read(make([]byte, 1))
		_ = reader.Close()
	}()
	return writer
}

// largeInputs writes a graph whose tree, and bad lines whose rejects, are far more than a pipe holds.
func (s shell) largeInputs() {
	s.run("gen -n 20000 --updates 20000 --deletes 0 --tree @truth.nwk -o @edges.txt")
	s.write("bad.txt", s.read("edges.txt")+strings.Repeat("nonsense\n", 20_000))
}

func TestAClosedStdoutIsQuiet(t *testing.T) {
	s := newShell(t)
	s.largeInputs()
	for _, line := range []string{
		"gen --updates 1e9",
		"gen --updates 1e9 -o /dev/stdout",
		"cut @truth.nwk --max-size 2",
		"record @edges.txt -o - -q",
		"run @edges.txt --oracle tree:@truth.nwk -q -o - -o @tree.nwk --report /dev/fd/3",
	} {
		other, err := os.Create(s.path("other"))
		require.NoError(t, err)
		p := s.command(line)
		p.Stdout = abandonedPipe(t)
		p.ExtraFiles = []*os.File{other}
		require.NoError(t, p.Run(), line)
		require.Empty(t, p.stderr.String(), line)
		require.NoError(t, other.Close())
	}
	assert.Contains(t, s.read("tree.nwk"), ";")
	assert.Contains(t, s.read("other"), "dasgupta_cost", "an output after stdout is still written")
}

func TestAnyOtherClosedPipeIsAnError(t *testing.T) {
	s := newShell(t)
	s.largeInputs()
	const skipping = " @bad.txt --on-error skip --rejects "
	for _, line := range []string{
		"run" + skipping + "/dev/fd/3 -o @out.nwk",
		"run" + skipping + "/dev/stdout -o @out.nwk",
		"ingest" + skipping + "/dev/fd/3 --state @state",
		"record" + skipping + "/dev/fd/3 -o @out.hcr",
		"score @truth.nwk" + skipping + "/dev/fd/3",
		"run @edges.txt --oracle tree:@truth.nwk -o /dev/fd/3",
	} {
		p := s.command(line)
		p.Stdout = abandonedPipe(t)
		p.ExtraFiles = []*os.File{abandonedPipe(t)}
		require.Error(t, p.Run(), line)
		assert.Equal(t, exitFailed, p.ProcessState.ExitCode(), line)
		assert.Contains(t, p.stderr.String(), "broken pipe", line)
	}
	assert.NoFileExists(t, s.path("out.nwk"))
}
