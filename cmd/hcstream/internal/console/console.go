// Package console prints the command's summary, warnings, errors and progress.
package console

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"
	"unicode"

	"golang.org/x/term"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/wording"
	"github.com/hcstream/hcstream/internal/human"
	"github.com/hcstream/hcstream/internal/ticker"
	"github.com/hcstream/hcstream/internal/warnings"
)

// Console writes to the standard error. It is safe for concurrent use.
type Console struct {
	// Quiet drops all but warnings and errors.
	Quiet bool

	w          io.Writer
	isTerminal bool
	warnings   warnings.List

	mu              sync.Mutex
	showingProgress bool
}

// New returns a console that shows progress only if w is a terminal.
func New(w io.Writer) *Console {
	file, isFile := w.(*os.File)
	isTerminal := isFile && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"
	return &Console{w: w, isTerminal: isTerminal}
}

// Writer returns the console's own destination.
func (c *Console) Writer() io.Writer { return c.w }

// Line prints a labelled line of the summary.
func (c *Console) Line(label, text string) {
	if !c.Quiet {
		c.print(fmt.Sprintf("%-8s %s\n", label, text))
	}
}

// Fail prints an error, in the command's words.
func (c *Console) Fail(err error) {
	c.print("hcstream: " + wording.ForCommand(err.Error()) + "\n")
}

// Warn prints a warning in the command's words, unless it is among the latest hundred.
func (c *Console) Warn(message string) {
	message = wording.ForCommand(message)
	if c.warnings.Add(message) {
		c.print("warning: " + message + "\n")
	}
}

// WarnAll calls Warn for each message.
func (c *Console) WarnAll(messages []string) {
	for _, message := range messages {
		c.Warn(message)
	}
}

// Warnings returns the latest warnings.
func (c *Console) Warnings() []string { return c.warnings.All() }

const progressEvery = 250 * time.Millisecond

// Phase shows a phase's time, until the function that it returns is called. That returns the seconds taken.
func (c *Console) Phase(name string) (stop func() float64) { return c.CountedPhase(name, "", nil) }

// CountedPhase is Phase with a count of units, and their rate.
func (c *Console) CountedPhase(name, unit string, count func() int64) (stop func() float64) {
	start := time.Now()
	showProgress := func() {
		seconds := time.Since(start).Seconds()
		text := fmt.Sprintf("%-8s %.0f s", name, seconds)
		if count != nil {
			done := count()
			text += fmt.Sprintf(", %s %s, %s a second", human.Count(done), unit, Rate(done, seconds))
		}
		c.replaceProgress(text, true)
	}

	stopShowing := func() {}
	if c.isTerminal && !c.Quiet {
		stopShowing = ticker.Every(progressEvery, showProgress)
	}
	return func() float64 {
		stopShowing()
		c.print("")
		return time.Since(start).Seconds()
	}
}

// Rate writes a count for each second.
func Rate(count int64, seconds float64) string {
	return human.Count(int64(float64(count) / seconds))
}

func (c *Console) print(text string) { c.replaceProgress(text, false) }

// eraseLine takes a terminal's cursor to the start of its line, and clears that.
const eraseLine = "\r\x1b[K"

// replaceProgress writes text over the line of progress, if one is showing.
func (c *Console) replaceProgress(text string, isProgress bool) {
	text = strings.Map(disarm, text)

	c.mu.Lock()
	defer c.mu.Unlock()
	if c.showingProgress {
		text = eraseLine + text
	}
	c.showingProgress = isProgress
	_, _ = io.WriteString(c.w, text) // there is nowhere else to say that this failed
}

// disarm keeps users' text from driving the terminal.
func disarm(r rune) rune {
	if unicode.IsControl(r) && r != '\n' && r != '\t' {
		return '?'
	}
	return r
}
