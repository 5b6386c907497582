package main

import (
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// flagGroup is a heading of the help, and the flags under it in their order.
type flagGroup struct {
	heading string
	flags   []string
}

// flagGroups puts the flags that most runs need first. A command shows those that it has.
var flagGroups = []flagGroup{
	{heading: "Common flags", flags: []string{
		"output", "report", "to", "columns", "oracle", "plan", "sample", "state", "follow", "memory", "help",
	}},
	{heading: "Reading the input", flags: []string{
		"input-format", "delimiter", "header", "bipartite", "encoding", "scale", "decimals", "unknown", "on-error", "rejects",
	}},
	{heading: "Flat clusters", flags: []string{
		"clusters", "assign", "previous", "names", "raw",
	}},
	{heading: "Graphs that change", flags: []string{
		"table", "window",
	}},
	{heading: "Finishing the tree", flags: []string{
		"normalize", "effort", "finish", "negative",
	}},
	{heading: "Long runs", flags: []string{
		"checkpoint-every", "complete", "emit-every", "listen",
	}},
	{heading: "Planning from an oracle", flags: []string{
		"vertices", "block-size", "metric", "model",
	}},
	{heading: "Oracles that answer questions", flags: []string{
		"answers", "max-queries", "builder", "builder-sample",
		"oracle-timeout", "oracle-batch", "oracle-concurrency", "accuracy", "errors",
	}},
	{heading: "Kafka topics", flags: []string{
		"per-message", "compression", "create-partitions", "brokers", "offline",
		"group", "session-timeout", "partitions", "from", "allow-gaps", "separate-cluster", "kafka-timeout",
	}},
	{heading: "Kafka security", flags: []string{
		"kafka-tls", "kafka-ca", "kafka-cert", "kafka-key", "kafka-sasl", "kafka-user", "kafka-password-file",
		"kafka-token-file", "kafka-token-url", "kafka-token-scope", "kafka-token-ca", "kafka-sasl-extension",
	}},
	{heading: "Schema registry", flags: []string{
		"schema-registry", "garbage-schema",
		"schema-registry-ca", "schema-registry-cert", "schema-registry-key", "schema-registry-user", "schema-registry-password-file",
	}},
}

// mostUngrouped is the longest list of flags that reads well without headings.
const mostUngrouped = 14

// groupFlagsInHelp replaces the one list of flags in cobra's help by flagsByHeading.
// A template would do too, but makes the linker keep every method, which adds a third to the binary.
func groupFlagsInHelp(root *cobra.Command) {
	writeDefaultUsage := root.UsageFunc()
	root.SetUsageFunc(func(c *cobra.Command) error {
		out := c.OutOrStderr()
		var usage strings.Builder
		c.SetOut(&usage)
		err := writeDefaultUsage(c)
		c.SetOut(out)
		if err != nil {
			return err
		}

		oneList := "Flags:\n" + strings.TrimRight(c.LocalFlags().FlagUsages(), "\n")
		grouped := strings.TrimRight(flagsByHeading(c), "\n")
		_, err = io.WriteString(out, strings.Replace(usage.String(), oneList, grouped, 1))
		return err
	})
}

// flagsByHeading lists a command's own flags. Any that no group names come last.
func flagsByHeading(c *cobra.Command) string {
	var rest []*pflag.Flag
	c.LocalFlags().VisitAll(func(flag *pflag.Flag) { rest = append(rest, flag) })
	if len(rest) <= mostUngrouped {
		return flagSection("Flags", rest)
	}

	var text strings.Builder
	for _, group := range flagGroups {
		var members []*pflag.Flag
		for _, name := range group.flags {
			if flag := c.LocalFlags().Lookup(name); flag != nil {
				members = append(members, flag)
			}
		}
		text.WriteString(flagSection(group.heading, members))
		rest = slices.DeleteFunc(rest, func(flag *pflag.Flag) bool { return slices.Contains(members, flag) })
	}
	text.WriteString(flagSection("Other flags", rest))
	return text.String()
}

// flagSection writes flags under a heading, or nothing if there are none.
func flagSection(heading string, flags []*pflag.Flag) string {
	if len(flags) == 0 {
		return ""
	}
	set := pflag.NewFlagSet(heading, pflag.ContinueOnError)
	set.SortFlags = false
	for _, flag := range flags {
		set.AddFlag(flag)
	}
	return heading + ":\n" + set.FlagUsages() + "\n"
}
