package oracle

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/mattn/go-shellwords"
	"golang.org/x/text/encoding/charmap"
)

// ordinary lists the characters at which shellwords would stop, fail or split
// as a shell does. There is no shell, so they are part of a word like any other.
const ordinary = ";&|<>()`\r"

// splitWords splits a command at spaces, tabs and line feeds, and expands
// nothing. It honours quotes, and a backslash before a quote or a space. Other
// backslashes stay, as in a Windows path.
func splitWords(command string) ([]string, error) {
	// shellwords replaces bytes that are not UTF-8, which a file's name may
	// hold. As Latin-1 each byte is one character, and comes back unchanged.
	text, err := charmap.ISO8859_1.NewDecoder().String(command)
	if err != nil {
		return nil, err
	}

	// Unlike NewParser's, this parser ignores the package variables that turn expansion on.
	var parser shellwords.Parser
	parser.SetExcludeSeparators([]rune(ordinary)...)
	words, err := parser.Parse(escapeBackslashes(text))
	if err != nil || len(words) == 0 {
		return nil, fmt.Errorf("the command %q is empty or has an open quote; write it like exec:'python3 oracle.py'", command)
	}

	for i, word := range words {
		words[i], err = charmap.ISO8859_1.NewEncoder().String(word)
		if err != nil {
			return nil, err
		}
	}
	return words, nil
}

// quoting matches an escape, text in single quotes, text in double quotes, or a lone backslash.
var quoting = regexp.MustCompile(`\\["' ]|'[^']*'|"(?:\\"|[^"])*"|\\`)

// escapeBackslashes doubles the backslashes that must stay and that shellwords would drop.
func escapeBackslashes(command string) string {
	allButEscapedQuotes := strings.NewReplacer(`\"`, `\"`, `\`, `\\`)
	return quoting.ReplaceAllStringFunc(command, func(part string) string {
		if part == `\` || part[0] == '"' {
			return allButEscapedQuotes.Replace(part)
		}
		return part
	})
}
