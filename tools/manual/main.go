// Command manual runs the examples of the README and of docs/ as a reader would paste them,
// and compares what they print with what the pages show. Run it from the repository:
//
//	go run ./tools/manual
//
// An example is a fenced block marked sh, and a block marked text after it is its output, stderr included.
// The README's first block installs the command. Each other one must work by itself, and also twice
// in a row in a shell that has run the rest. They write to out/, which is removed before each trial.
//
// With -update it writes the real outputs into the pages. Its tests check the pages' links.
//
// It is a tool for work on hcstream, and not part of the API.
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
)

func main() {
	log.SetFlags(0)
	update := flag.Bool("update", false, "write the real outputs into the pages, where they differ")
	flag.Parse()

	count, err := run(".", *update)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(count, "examples work, and print what the pages show")
}

// run tries the examples of the repository in a folder, and returns their number.
func run(folder string, update bool) (int, error) {
	pages, err := readPages(os.DirFS(folder))
	if err != nil {
		return 0, err
	}

	var blocks []*example
	for _, p := range pages {
		ofPage, err := p.examples()
		if err != nil {
			return 0, err
		}
		blocks = append(blocks, ofPage...)
	}
	if len(blocks) < 2 {
		return 0, errors.New("the pages have no sh block after the one that installs the command")
	}

	s := shell{folder: folder, install: blocks[0].commands}
	examples := blocks[1:]

	if err := tryEachAlone(s, examples, update); err != nil {
		return 0, err
	}
	if update {
		if err := writePages(folder, pages); err != nil {
			return 0, err
		}
	}
	return len(examples), tryAllTogether(s, examples)
}

func tryEachAlone(s shell, examples []*example, update bool) error {
	var faults []error
	for _, e := range examples {
		outputs, err := s.paste(e)
		if err != nil {
			return err
		}

		fault := e.mismatch(outputs[0])
		if fault != nil && update {
			e.shown.text = outputs[0]
		} else {
			faults = append(faults, fault)
		}
	}
	return errors.Join(faults...)
}

// tryAllTogether runs each example twice in one shell, the last first, so that each meets what others leave.
func tryAllTogether(s shell, examples []*example) error {
	var sequence []*example
	for _, e := range slices.Backward(examples) {
		sequence = append(sequence, e, e)
	}

	outputs, err := s.paste(sequence...)
	for i := 0; err == nil && i < len(outputs); i++ {
		err = sequence[i].mismatch(outputs[i])
	}
	if err != nil {
		return fmt.Errorf("with each example twice in one shell: %w", err)
	}
	return nil
}

func writePages(folder string, pages []page) error {
	for _, p := range pages {
		if err := os.WriteFile(filepath.Join(folder, p.name), []byte(p.markdown()), 0o644); err != nil {
			return err
		}
	}
	return nil
}
