// Package job joins the phases into the things that the commands do.
package job

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode"

	"golang.org/x/term"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/wording"
	"github.com/hcstream/hcstream/internal/human"
)

// Console is where the summary, warnings and progress go. It is safe for concurrent use.
type Console struct {
	// Quiet drops all but warnings.
	Quiet bool

	w        io.Writer
	terminal bool
	mu       sync.Mutex
	showing  bool
	warnings []string
}

// NewConsole shows progress only if w is a terminal.
func NewConsole(w io.Writer) *Console {
	f, ok := w.(*os.File)
	return &Console{w: w, terminal: ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb"}
}

// Writer returns the console's own destination.
func (c *Console) Writer() io.Writer { return c.w }

// show replaces the line of progress, if there is one, with text.
func (c *Console) show(text string, progress bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	text = strings.Map(func(r rune) rune { // users' text must not drive the terminal
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return '?'
		}
		return r
	}, text)
	if c.showing {
		text = "\r\x1b[K" + text
	}
	c.showing = progress
	_, _ = io.WriteString(c.w, text)
}

// Line prints a labelled line of the summary.
func (c *Console) Line(label, text string) {
	if !c.Quiet {
		c.show(fmt.Sprintf("%-8s %s\n", label, text), false)
	}
}

// Fail prints an error.
func (c *Console) Fail(err error) { c.show("hcstream: "+wording.ForCommand(err.Error())+"\n", false) }

// Warn prints a warning, unless it is among the latest hundred.
func (c *Console) Warn(message string) {
	message = wording.ForCommand(message)
	c.mu.Lock()
	seen := slices.Contains(c.warnings, message)
	if !seen {
		c.warnings = append(c.warnings[max(len(c.warnings)-99, 0):], message)
	}
	c.mu.Unlock()
	if !seen {
		c.show("warning: "+message+"\n", false)
	}
}

// Warnings returns the latest warnings.
func (c *Console) Warnings() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return append([]string{}, c.warnings...)
}

// Phase shows a phase's time and its count, which may be nil, until the
// function that it returns is called. That returns the seconds taken.
func (c *Console) Phase(name, unit string, count func() int64) (stop func() float64) {
	start, halt := time.Now(), func() {}
	if c.terminal && !c.Quiet {
		halt = every(250*time.Millisecond, func() {
			text := fmt.Sprintf("%-8s %.0f s", name, time.Since(start).Seconds())
			if count != nil {
				n := count()
				text += fmt.Sprintf(", %s %s, %s a second", human.Count(n), unit, human.Count(int64(float64(n)/time.Since(start).Seconds())))
			}
			c.show(text, true)
		})
	}
	return func() float64 {
		halt()
		c.show("", false)
		return time.Since(start).Seconds()
	}
}

// every calls f, with a pause before each call, until the function that it returns is called.
func every(pause time.Duration, f func()) (stop func()) {
	done, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		for {
			select {
			case <-done:
				return
			case <-time.After(pause):
				f()
			}
		}
	}()
	return sync.OnceFunc(func() {
		close(done)
		<-stopped
	})
}
