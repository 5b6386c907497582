package oracle

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

// These are the words that the first release gives. A command keeps its meaning in every later one.
var commands = map[string][]string{
	" python3 \t oracle.py\n-v ": {"python3", "oracle.py", "-v"},
	`a "b c" 'd e' f"g h"'i'`:    {"a", "b c", "d e", "fg hi"},
	`a "" '' b`:                  {"a", "", "", "b"},
	`a "it's" 'say "b"'`:         {"a", "it's", `say "b"`},

	// Nothing is expanded.
	`a $HOME ${HOME} "$HOME" ~ *.py`: {"a", "$HOME", "${HOME}", "$HOME", "~", "*.py"},
	"a `b c` $(d e) `":               {"a", "`b", "c`", "$(d", "e)", "`"},
	"A=1 b":                          {"A=1", "b"},

	// Nothing is dropped.
	"a; b | c && d &": {"a;", "b", "|", "c", "&&", "d", "&"},
	"a <in >out 2>&1": {"a", "<in", ">out", "2>&1"},
	"a f(x) ) (":      {"a", "f(x)", ")", "("},
	"a # b #c":        {"a", "#", "b", "#c"},
	"a\rb c\r":        {"a\rb", "c\r"},
	"caf\xe9 café":    {"caf\xe9", "café"},

	// A backslash escapes only a quote or a space.
	`my\ oracle \"a\" it\'s`:       {"my oracle", `"a"`, "it's"},
	`C:\new\tool.exe \\host\d e\`:  {`C:\new\tool.exe`, `\\host\d`, `e\`},
	`"C:\Program Files\new" 'c:\'`: {`C:\Program Files\new`, `c:\`},
	`a "b\"c" "d\ e" "f\'g" 'h\"'`: {"a", `b"c`, `d\ e`, `f\'g`, `h\"`},
	`a\\ b \\"c \$d \;`:            {`a\ b`, `\"c`, `\$d`, `\;`},
}

func TestACommandKeepsItsWords(t *testing.T) {
	for command, want := range commands {
		words, err := splitWords(command)
		assert.NoError(t, err, command)
		assert.Equal(t, want, words, command)
	}
}

func TestAnEmptyCommandOrAnOpenQuoteIsRefused(t *testing.T) {
	for _, command := range []string{"", " \t\n", `a "b`, `a 'b`, `a "b\"`, `a "b\\"`} {
		_, err := splitWords(command)
		assert.ErrorContains(t, err, "is empty or has an open quote", command)
	}
}
