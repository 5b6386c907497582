// Package wording restates the library's messages for users of the command.
//
// The library's errors and warnings name what a Go program would change: an
// option, as in Options.MaxBytes, or a function. At the command line the same
// remedy is a flag or a command, and this package has the list of them.
package wording

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// flags maps each phrase of the library's messages to the command's.
var flags = map[string]string{
	// The sketch.
	"Options.Decimals":            "--decimals",
	"Options.Decimals = Integers": "--decimals 0",
	"Options.Sample = NoSample":   "--sample 0",
	"Options.MaxBytes":            "--max-memory",
	"Options.Memory":              "--memory",
	"Options.Sample":              "--sample",
	"Options.Sample = SampleAuto": "--sample auto",
	"Options.Seed":                "--seed",

	// Reading.
	"Options.SkipMalformed":       "--on-error skip",
	"Options.Unknown":             "--unknown",
	"Options.Unknown = Adopt":     "--unknown adopt",
	"Options.Unknown = Skip":      "--unknown skip",
	"ReadOptions.Columns":         "--columns",
	"ReadOptions.Format":          "--input-format",
	"ReadOptions.Delimiter":       "--delimiter",
	"ReadOptions.Header":          "--header",
	"ReadOptions.Header = Yes":    "--header yes",
	"ReadOptions.Header = No":     "--header no",
	"ReadOptions.Bipartite":       "--bipartite",
	"ReadOptions.Bipartite = Yes": "--bipartite",
	"ReadOptions.Bipartite = No":  "--bipartite=false",
	"ReadOptions.Scale":           "--scale",
	"ReadOptions.Complete":        "--complete",
	"ReadOptions.CheckpointEvery": "--checkpoint-every",
	"the Encoding option":         "--encoding",

	// Planning.
	"FromTree's maxBytes":    "--max-memory or --memory",
	"HTTPOptions.Timeout":    "--oracle-timeout",
	"Learn's heldOut":        "--hold-out",
	"NewMeter's limit":       "--max-queries",
	"Noise.Accuracy":         "--accuracy",
	"Options.BlockSize":      "--block-size",
	"Options.Builder":        "--builder",
	"Options.Builder = Vote": "--builder vote",
	"Options.Metric":         "--metric",
	"Options.SampleSize":     "--builder-sample",
	"Read's names argument":  "--vertices",
	"Start's timeout":        "--oracle-timeout",
	"oracle.OpenMemo":        "--answers FILE",

	// Finishing.
	"Cost's clamp":                    "--negative clamp",
	"Options.Clamp":                   "--negative clamp",
	"Options.Effort":                  "--effort",
	"Options.Finish":                  "--finish",
	"Options.Normalize":               "--normalize",
	"Options.Clusters":                "--clusters",
	"Options.Clusters = AutoClusters": "--clusters auto",

	// Kafka.
	"Config.Mechanism":             "--kafka-sasl",
	"Config.Password":              "HCSTREAM_KAFKA_PASSWORD or --kafka-password-file",
	"Config.TLS":                   "--kafka-tls",
	"Config.TLS.Certificates":      "--kafka-cert and --kafka-key",
	"Config.TLS.RootCAs":           "--kafka-ca",
	"Config.Timeout":               "--kafka-timeout",
	"Config.User":                  "--kafka-user",
	"Group.SessionTimeout":         "--session-timeout",
	"MergeOptions.AllowGaps":       "--allow-gaps",
	"MergeOptions.Brokers":         "--brokers",
	"MergeOptions.Offline":         "--offline",
	"ReadOptions.Group":            "--group",
	"ProduceOptions.Compression":   "--compression",
	"ReadOptions.AllowGaps":        "--allow-gaps",
	"ReadOptions.Partitions":       "--partitions",
	"ReadOptions.From":             "--from",
	"ReadOptions.SeparateCluster":  "--separate-cluster",
	"MergeOptions.SeparateCluster": "--separate-cluster",
	"ProduceOptions.PerMessage":    "--per-message",
	"ReadOptions.Table":            "--table",
	"ReadOptions.Window":           "--window",

	// Tokens and the schema registry.
	"Config.OAuth.TokenFile":           "--kafka-token-file",
	"Config.OAuth.TokenURL":            "--kafka-token-url",
	"Config.OAuth.Scopes":              "--kafka-token-scope",
	"Config.OAuth.TLS":                 "--kafka-token-ca",
	"Config.OAuth.Extensions":          "--kafka-sasl-extension",
	"Config.Registry.Garbage":          "--garbage-schema",
	"Config.Registry.URL":              "--schema-registry",
	"Config.Registry.User":             "--schema-registry-user",
	"Config.Registry.Password":         "HCSTREAM_SCHEMA_REGISTRY_PASSWORD or --schema-registry-password-file",
	"Config.Registry.TLS.RootCAs":      "--schema-registry-ca",
	"Config.Registry.TLS.Certificates": "--schema-registry-cert and --schema-registry-key",

	// Functions for which the command has a subcommand or a flag.
	"Job.Snapshot":        "--listen address",
	"State.WriteTo":       "`hcstream export`",
	"Topic.Producer":      "`hcstream produce`",
	"Tree.WriteJSON":      "`hcstream run -o tree.json`",
	"ingest.Merge":        "`hcstream merge`",
	"ingest.Open":         "`hcstream ingest --state DIR`",
	"preprocess.Build":    "`hcstream plan`",
	"preprocess.ReadPlan": "--plan",
	"vectors.Learn":       "`hcstream learn`",
}

// quoted matches a string as %q writes it.
const quoted = `"(?:[^"\\]|\\.)*"`

// number matches one that is not negative, as %v writes it.
const number = `\d+(?:\.\d+)?(?:e[-+]?\d+)?`

// pattern matches quoted text, which is the user's and stays as it is, or else a
// phrase that begins a word, perhaps with a value, as in Columns = "u,v" or Seed = 7.
var pattern = regexp.MustCompile(quoted + `|(^|[\s(])(` + anyPhrase() + `)\b(?: = (` + quoted + `|` + number + `))?`)

// phrases lists the library's phrases, each before those that it starts with.
var phrases = slices.SortedFunc(maps.Keys(flags), func(a, b string) int { return cmp.Compare(len(b), len(a)) })

func anyPhrase() string {
	alternatives := make([]string, len(phrases))
	for i, phrase := range phrases {
		alternatives[i] = regexp.QuoteMeta(phrase)
	}
	return strings.Join(alternatives, "|")
}

// MayDiffer is a quick test that is false only if ForCommand would leave all of a text as it is.
func MayDiffer(text string) bool {
	return slices.ContainsFunc(phrases, func(phrase string) bool { return strings.Contains(text, phrase) })
}

// ForCommand returns a message of the library with flags in place of its options.
func ForCommand(message string) string {
	return pattern.ReplaceAllStringFunc(message, func(match string) string {
		parts := pattern.FindStringSubmatch(match)
		before, phrase, value := parts[1], parts[2], parts[3]
		if phrase == "" {
			return match
		}
		if value == "" {
			return before + flags[phrase]
		}

		if unquoted, err := strconv.Unquote(value); err == nil {
			value = unquoted
		}
		return before + flags[phrase] + " " + shellWord(value)
	})
}

// AllForCommand restates each of a list of messages. The result is never nil.
func AllForCommand(messages []string) []string {
	restated := make([]string, len(messages))
	for i, message := range messages {
		restated[i] = ForCommand(message)
	}
	return restated
}

var safeInShell = regexp.MustCompile(`^[\pL\pN_=,.:/+@-]+$`)

// shellWord quotes a value, which may come from the user's file, so that it can be pasted into a shell.
func shellWord(value string) string {
	if safeInShell.MatchString(value) {
		return value
	}
	return "'" + strings.ReplaceAll(value, "'", `'\''`) + "'"
}
