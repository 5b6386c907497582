package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func commands(lines string) string { return "\nProse.\n```sh\n" + lines + "\n```\n" }
func output(lines string) string   { return "\n```text\n" + lines + "\n```\n" }

// install takes the first five lines of a test's README.
var install = commands("word=installed")

// repository returns a folder whose README has this text.
func repository(t *testing.T, text string) string {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("there is no sh")
	}

	folder := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(folder, readme), []byte(text), 0o644))
	return folder
}

func TestTimesRatesAndPortsMayDiffer(t *testing.T) {
	t.Parallel()
	text := install +
		commands(`echo "$word at 127.0.0.1:4711; 0.25 s, 1,000 a second" >&2`) +
		output("installed at 127.0.0.1:50000; 12.00 s, 7 a second") +
		commands("echo not shown")

	count, err := run(repository(t, text), false)

	require.NoError(t, err)
	assert.Equal(t, 2, count)
}

func TestEachFaultOfAnExampleIsFound(t *testing.T) {
	t.Parallel()

	for _, c := range []struct{ name, text, fault string }{
		{name: "another count", text: commands("echo '7 updates; 0.1 s'") + output("8 updates; 0.1 s"), fault: ":8: the page shows"},
		{name: "a failure half way", text: commands("false\ntrue"), fault: ":8: the commands fail"},
		{name: "an exit", text: commands("exit 0"), fault: "or end the shell"},
		{name: "a need of another", text: commands("mkdir -p out") + commands("ls out"), fault: ":13: the commands fail"},
		{name: "only once", text: commands("mkdir out"), fault: "twice in one shell: README.md:8: the commands fail"},
		{name: "a spoilt shell", text: commands("echo $word") + output("installed") + commands("word=x"), fault: "print\nx\n"},
		{name: "a loose output", text: commands("echo a") + output("a") + output("b"), fault: "follows no sh block"},
		{name: "no examples", fault: "no sh block after"},
	} {
		_, err := run(repository(t, install+c.text), false)
		assert.ErrorContains(t, err, c.fault, c.name)
	}
}

func TestAnUpdateChangesOnlyTheOutputsThatDiffer(t *testing.T) {
	t.Parallel()
	start := install + commands("echo 'same; 0.1 s'") + output("same; 0.2 s") + commands("echo new")
	folder := repository(t, start+output("old")+"The end.\n")

	_, err := run(folder, true)
	require.NoError(t, err)

	updated, err := os.ReadFile(filepath.Join(folder, readme))
	require.NoError(t, err)
	assert.Equal(t, start+output("new")+"The end.\n", string(updated))
}
