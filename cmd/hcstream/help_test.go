package main

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/console"
)

func allCommands() []*cobra.Command {
	root := (&app{console: &console.Console{}}).root()
	return append([]*cobra.Command{root}, root.Commands()...)
}

func TestEveryCommandHasAnExampleAndEveryFlagIsInTheManual(t *testing.T) {
	manual, err := os.ReadFile("../../docs/command.md")
	require.NoError(t, err)
	for _, c := range allCommands() {
		assert.Contains(t, c.Example, c.CommandPath())
		for _, flag := range regexp.MustCompile(`--[a-z-]+`).FindAllString(c.LocalFlags().FlagUsages(), -1) {
			assert.True(t, regexp.MustCompile(flag+"[ `]").Match(manual), "%s %s", c.Name(), flag)
		}
	}
}

func TestTheHelpListsEveryFlagOnceUnderItsHeading(t *testing.T) {
	s := newShell(t)
	for _, c := range allCommands()[1:] {
		help := s.run(c.Name() + " --help")
		assert.NotContains(t, help, "Other flags", "give each flag of %s a place in flagGroups", c.Name())
		c.LocalFlags().VisitAll(func(flag *pflag.Flag) {
			listed := regexp.MustCompile(`(?m)^  (-\w, |    )--` + flag.Name + ` `)
			assert.Len(t, listed.FindAllString(help, -1), 1, "%s --%s", c.Name(), flag.Name)
		})
	}

	_, flags, _ := strings.Cut(s.run("run --help"), "Common flags:\n")
	assert.Regexp(t, `(?s)^  -o, --output.*--oracle .*\nReading the input:.*\nKafka security:\n +--kafka-tls.*\nGlobal Flags:`, flags)
}
