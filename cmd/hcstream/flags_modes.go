package main

import (
	"errors"
	"os"
	"runtime/debug"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/hcstream/hcstream/internal/human"
)

// registerModes adds the flags that make something else of a stream than the sum of its updates.
func (f *inputFlags) registerModes(c *cobra.Command) {
	c.Flags().BoolVar(&f.options.Table, "table", false,
		"a record replaces the row of its key, and a delete or a tombstone removes it")
	c.Flags().Var((*windowLength)(&f.options.Window), "window",
		"keep only the updates of the last 90m, 24h, 7d or so, by their own times")
}

// hasMode reports whether a flag of registerModes is given.
func (f *inputFlags) hasMode() bool { return f.options.Table || f.options.Window != 0 }

// windowLength reads --window.
type windowLength time.Duration

func (*windowLength) Type() string { return "TIME" }

func (w *windowLength) String() string {
	if *w == 0 {
		return ""
	}
	return human.Duration(time.Duration(*w))
}

func (w *windowLength) Set(text string) error {
	length, isLength := parseLength(strings.TrimSpace(text))
	if !isLength {
		return errors.New("write a length of time with its unit, such as 30s, 90m, 24h, 7d or 2w")
	}
	*w = windowLength(length)
	return nil
}

// modeGCPercent keeps the garbage of a table's or a window's database to a fraction of the sketch. Go's default
// would let it grow to the whole. The heap has few pointers, so a collection is cheap.
const modeGCPercent = 25

// collectGarbageSooner sets the collector's percentage, unless the user has set GOGC.
func collectGarbageSooner(percent int) (restore func()) {
	if os.Getenv("GOGC") != "" {
		return func() {}
	}
	before := debug.SetGCPercent(percent)
	return func() { debug.SetGCPercent(before) }
}
