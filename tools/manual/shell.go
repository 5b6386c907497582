package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"time"
)

const (
	// scratch is the folder that the examples write to.
	scratch = "out"
	// separator is printed after each block of commands.
	separator = "=== the end of a block ==="

	// longestSession leaves time for a first build with empty caches.
	longestSession = 10 * time.Minute
	// longestAfterlife is how long a shell's output may stay open once the shell has ended.
	longestAfterlife = 5 * time.Second
)

var (
	// incidental matches what differs from run to run: a time, with any rate after it, and a test broker's port.
	incidental = regexp.MustCompile(`(?m); [\d.]+ s(, [\d,]+ a second)?$|127\.0\.0\.1:\d+`)
	// downloads matches what Go prints when it first needs a module.
	downloads = regexp.MustCompile(`(?m)^go: downloading .*\n`)
)

// shell runs examples in a folder, after the lines that install the command.
type shell struct {
	folder  string
	install string
}

// paste runs the examples in one new shell, with no scratch folder at first, and returns what each has printed.
func (s shell) paste(examples ...*example) ([]string, error) {
	if err := os.RemoveAll(filepath.Join(s.folder, scratch)); err != nil {
		return nil, err
	}

	ctx, cancel := context.WithTimeout(context.Background(), longestSession)
	defer cancel()

	command := exec.CommandContext(ctx, "sh", "-c", s.script(examples))
	command.Dir = s.folder
	command.WaitDelay = longestAfterlife
	printed, err := command.CombinedOutput()

	// The first output is that of the install lines, and the last is what follows the last separator.
	outputs := strings.Split(downloads.ReplaceAllString(string(printed), ""), separator+"\n")
	finished := len(outputs) - 2
	rest := outputs[len(outputs)-1]

	switch {
	case finished < 0:
		return nil, fmt.Errorf("%s: the install lines fail:\n%s", readme, rest)
	case finished < len(examples):
		return nil, fmt.Errorf("%s: the commands fail, or end the shell:\n%s", examples[finished].place, rest)
	case errors.Is(err, exec.ErrWaitDelay):
		return nil, fmt.Errorf("%s: the commands leave a process behind", examples[finished-1].place)
	}
	return outputs[1 : 1+finished], err
}

func (s shell) script(examples []*example) string {
	const printSeparator = "echo '" + separator + "'\n"

	script := "set -e\n" + s.install + printSeparator
	for _, e := range examples {
		script += e.commands + printSeparator
	}
	return script
}

// mismatch returns an error if the example shows another output than this.
func (e *example) mismatch(printed string) error {
	if e.shown == nil {
		return nil
	}

	const blank = "_"
	if incidental.ReplaceAllString(printed, blank) == incidental.ReplaceAllString(e.shown.text, blank) {
		return nil
	}
	return fmt.Errorf("%s: the page shows\n%s\nbut the commands print\n%s\nIf that is right, run `go run ./tools/manual -update`",
		e.place, e.shown.text, printed)
}
