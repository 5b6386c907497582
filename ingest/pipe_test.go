//go:build unix

package ingest_test

import (
	"context"
	"os"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/ingest"
)

// isOpeningAnInput reports whether some goroutine is inside stream.Open.
func isOpeningAnInput() bool {
	stacks := make([]byte, 1<<20)
	return strings.Contains(string(stacks[:runtime.Stack(stacks, true)]), "/stream.Open(")
}

// The test is not parallel, so that no other is inside stream.Open.
func TestCancellingStopsTheWaitForAPipesWriter(t *testing.T) {
	pipe := t.TempDir() + "/pipe"
	require.NoError(t, syscall.Mkfifo(pipe, 0o600))
	job, err := ingest.Open(t.Context(), "", ingest.Options{})
	require.NoError(t, err)

	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan error, 1)
	go func() { done <- job.Read(ctx, ingest.ReadOptions{}, ingest.File(pipe)) }()
	require.Eventually(t, isOpeningAnInput, time.Minute, time.Millisecond)
	cancel()
	require.ErrorIs(t, <-done, context.Canceled)

	writer, err := os.OpenFile(pipe, os.O_WRONLY, 0) // lets the opening end
	require.NoError(t, err)
	require.NoError(t, writer.Close())
}
