package main

import (
	"fmt"
	"io/fs"
	"strings"
)

const (
	readme = "README.md"
	fence  = "```"

	// A block of the first language is run, and one of the second shows what the block before it prints.
	commandsLanguage = "sh"
	outputLanguage   = "text"
)

// page is a Markdown file, cut into prose and fenced blocks.
type page struct {
	name  string
	parts []*part
}

// part is a stretch of prose, or the inside of a fenced block.
type part struct {
	fenced   bool
	language string
	// line is the number of a block's opening line.
	line int
	text string
}

// example is a block of commands, with the block that shows their output if there is one.
type example struct {
	place    string
	commands string
	shown    *part
}

// readPages reads the README, and then the pages of the manual.
func readPages(files fs.FS) ([]page, error) {
	names, err := fs.Glob(files, "docs/*.md")
	if err != nil {
		return nil, err
	}

	var pages []page
	for _, name := range append([]string{readme}, names...) {
		text, err := fs.ReadFile(files, name)
		if err != nil {
			return nil, fmt.Errorf("%w; run this from the repository's root", err)
		}
		pages = append(pages, parsePage(name, string(text)))
	}
	return pages, nil
}

func parsePage(name, text string) page {
	current := &part{}
	parts := []*part{current}

	for i, line := range strings.SplitAfter(text, "\n") {
		language, isFence := strings.CutPrefix(line, fence)
		if !isFence {
			current.text += line
			continue
		}

		current = &part{fenced: !current.fenced, language: strings.TrimSpace(language), line: i + 1}
		parts = append(parts, current)
	}
	return page{name: name, parts: parts}
}

// markdown puts the page together again.
func (p page) markdown() string {
	var text strings.Builder
	for _, part := range p.parts {
		if part.fenced {
			text.WriteString(fence + part.language + "\n" + part.text + fence + "\n")
		} else {
			text.WriteString(part.text)
		}
	}
	return text.String()
}

// examples returns the page's examples. It refuses an output that no command would be held to.
func (p page) examples() ([]*example, error) {
	var examples []*example
	var awaitingOutput *example

	for _, part := range p.parts {
		place := fmt.Sprintf("%s:%d", p.name, part.line)

		switch {
		case !part.fenced:
			continue
		case part.language == commandsLanguage:
			awaitingOutput = &example{place: place, commands: part.text}
			examples = append(examples, awaitingOutput)
		case part.language != outputLanguage:
			awaitingOutput = nil
		case awaitingOutput == nil:
			return nil, fmt.Errorf("%s: this output follows no sh block; put the commands that print it before it", place)
		default:
			awaitingOutput.shown = part
			awaitingOutput = nil
		}
	}
	return examples, nil
}
