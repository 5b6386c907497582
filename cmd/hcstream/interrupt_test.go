//go:build unix

package main

import (
	"context"
	"io"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// interruptAt runs a command line that reads or writes the named pipe "fifo", and
// interrupts it once it has. The pipe's other end then stalls, so a step that does
// not stop at the interrupt never ends.
func (s shell) interruptAt(line string, commandWrites bool) {
	s.Helper()
	require.NoError(s, syscall.Mkfifo(s.path("fifo"), 0o600))
	defer func() { require.NoError(s, os.Remove(s.path("fifo"))) }()

	ctx, interrupt := context.WithCancel(s.Context())
	defer interrupt()
	var stderr lockedBuffer
	status := make(chan int, 1)
	go func() {
		status <- execute(ctx, s.args(line), strings.NewReader(s.read("edges.txt")), io.Discard, &stderr)
	}()

	otherEnd := s.meetAtFIFO(commandWrites)
	defer func() { _ = otherEnd.Close() }()
	interrupt()
	select {
	case got := <-status:
		assert.Equal(s, exitFailed, got, line)
		assert.Contains(s, stderr.String(), "interrupted", line)
	case <-time.After(time.Minute):
		s.Fatalf("%s does not stop", line)
	}
}

// meetAtFIFO returns once the command has opened the pipe to read, or has begun to write to it.
func (s shell) meetAtFIFO(commandWrites bool) *os.File {
	if !commandWrites {
		file, err := os.OpenFile(s.path("fifo"), os.O_WRONLY, 0)
		require.NoError(s, err)
		return file
	}
	file, err := os.Open(s.path("fifo"))
	require.NoError(s, err)
	_, err = file.Read(make([]byte, 1))
	require.NoError(s, err)
	return file
}

func TestAnInterruptStopsEveryStepThatReads(t *testing.T) {
	s := newShell(t)
	s.planted(10, 10)
	for _, line := range []string{
		"cut @fifo -k 2",
		"inspect @fifo",
		"score @fifo @edges.txt",
		"run @fifo",
		"run --plan @fifo",
		"plan --oracle labels:@fifo -o @new.hcp",
		"plan --oracle vectors:@fifo -o @new.hcp",
		"plan --oracle noisy:@fifo -o @new.hcp",
		"learn --vectors @fifo --oracle tree:@truth.nwk -o @new.hcm",
		"record @fifo -o @new.hcr",
		"finalize --state @fifo",
		"export @fifo -o @new.hcs",
		"merge @fifo --state @all",
	} {
		s.interruptAt(line, false)
	}
}

func TestAnInterruptStopsEveryStepThatWritesAndLeavesNoFile(t *testing.T) {
	s := newShell(t)
	s.largeInputs()
	s.run("ingest @edges.txt --oracle tree:@truth.nwk --state @state")
	require.NoError(t, os.Symlink("fifo", s.path("fifo.nwk")))
	before, err := os.ReadDir(s.dir)
	require.NoError(t, err)

	for _, line := range []string{
		"cut @truth.nwk --max-size 2 -o @fifo",
		"export @state -o @fifo",
		"finalize --state @state -o @fifo.nwk",
		"run --follow --oracle tree:@truth.nwk -o @fifo.nwk", // its stream has ended by itself
		"run @bad.txt --on-error skip --rejects @fifo -o @new.nwk",
		"record @bad.txt --on-error skip --rejects @fifo -o @new.hcr",
	} {
		s.interruptAt(line, true)
	}
	after, err := os.ReadDir(s.dir)
	require.NoError(t, err)
	assert.Len(t, after, len(before))
}
