package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/report"
)

// With this variable set, the test binary is the command: the same main, in a process of its own.
const beTheCommand = "HCSTREAM_TEST_MAIN"

func TestMain(m *testing.M) {
	if os.Getenv(beTheCommand) != "" {
		main()
	}
	os.Exit(m.Run())
}

// shell runs command lines, in which "@" stands for a temporary directory and a path separator.
type shell struct {
	*testing.T
	dir string
}

func newShell(t *testing.T) shell {
	t.Parallel()
	return shell{t, t.TempDir()}
}

func (s shell) path(name string) string { return filepath.Join(s.dir, name) }

func (s shell) args(line string) []string {
	args := strings.Fields(line)
	for i := range args {
		args[i] = strings.ReplaceAll(args[i], "@", s.dir+string(filepath.Separator))
	}
	return args
}

func (s shell) write(name, content string) {
	require.NoError(s, os.WriteFile(s.path(name), []byte(content), 0o600))
}

func (s shell) read(name string) string {
	s.Helper()
	content, err := os.ReadFile(s.path(name))
	require.NoError(s, err)
	return string(content)
}

func (s shell) try(stdin, line string) (status int, stdout, stderr string) {
	var out, messages lockedBuffer
	status = execute(s.Context(), s.args(line), strings.NewReader(stdin), &out, &messages)
	return status, out.String(), messages.String()
}

// pipe requires success, and returns the standard output.
func (s shell) pipe(stdin, line string) string {
	s.Helper()
	status, stdout, stderr := s.try(stdin, line)
	require.Zero(s, status, "%s\n%s", line, stderr)
	return stdout
}

func (s shell) run(line string) string {
	s.Helper()
	return s.pipe("", line)
}

// fails requires an exit status and a message, and nothing on the standard output.
func (s shell) fails(want int, message, stdin, line string) {
	s.Helper()
	status, stdout, stderr := s.try(stdin, line)
	require.Equal(s, want, status, "%s\n%s", line, stderr)
	require.Contains(s, stderr, message, line)
	require.Empty(s, stdout, line)
}

func (s shell) parse(report string) (r report.Report) {
	s.Helper()
	require.NoError(s, json.Unmarshal([]byte(report), &r))
	return r
}

// outcome is what must not depend on how the updates arrived.
type outcome struct {
	report.Tally
	report.Score
	Tree string
}

// finish runs a command line that writes a tree.
func (s shell) finish(line string) outcome {
	s.Helper()
	tree := s.run(line + " --report @report.json")
	r := s.parse(s.read("report.json"))
	return outcome{r.Tally, r.Score, tree}
}

// planted writes edges.txt, truth.nwk and plan.hcp, and returns the lines of the first with their line ends.
func (s shell) planted(vertices, updates int) []string {
	s.run(fmt.Sprintf("gen -n %d --updates %d --deletes 0.2 --max-weight 9 --tree @truth.nwk -o @edges.txt", vertices, updates))
	s.run("plan --oracle noisy:@truth.nwk -o @plan.hcp")
	return strings.SplitAfter(s.read("edges.txt"), "\n")[:updates]
}

type lockedBuffer struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.Write(p)
}

func (b *lockedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.String()
}

// process is the command, running by itself.
type process struct {
	*exec.Cmd
	stderr lockedBuffer
}

func (s shell) command(line string) *process {
	p := &process{Cmd: exec.CommandContext(s.Context(), os.Args[0], s.args(line)...)}
	p.Env, p.Stderr = append(os.Environ(), beTheCommand+"=1", "GORACE=atexit_sleep_ms=0"), &p.stderr
	return p
}

func (s shell) start(line string) *process {
	p := s.command(line)
	require.NoError(s, p.Start())
	s.Cleanup(p.kill)
	return p
}

func (p *process) kill() { _, _ = p.Process.Kill(), p.Wait() }

func (s shell) awaits(condition func() bool) {
	s.Helper()
	require.Eventually(s, condition, time.Minute, 2*time.Millisecond)
}

// tool finds another program. Without it the test skips, except under .ci/run, which installs them all.
func tool(t *testing.T, name string, probe ...string) string {
	t.Helper()
	if err := exec.Command(name, probe...).Run(); err != nil && os.Getenv("HCSTREAM_TEST_TOOLS") != "" {
		t.Fatalf("%s: %v", name, err)
	} else if err != nil {
		t.Skipf("%s: %v", name, err)
	}
	return name
}

// execute runs a command line inside the test's process.
func execute(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	return newApp(stdin, stdout, stderr).execute(ctx, args)
}
