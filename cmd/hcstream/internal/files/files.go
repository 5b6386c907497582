// Package files writes outputs whole or not at all, and opens named inputs.
package files

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// Output is a path, or "-" for standard output, and what goes there.
type Output struct {
	Path  string
	Write func(io.Writer) error
}

// direct reports whether a path is a device or a pipe, which cannot be replaced.
func direct(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.Mode().IsRegular() || strings.HasPrefix(path, "/dev/std") || strings.HasPrefix(path, "/dev/fd/")
}

// Check reports now, before a long run, an output that could not be written or would replace an input.
func Check(outputs, inputs []string) error {
	seen := map[string]bool{}
	for _, path := range outputs {
		info, err := os.Stat(path)
		if err == nil && info.IsDir() {
			return fmt.Errorf("cannot write %s: it is a directory; name a file", path)
		} else if path == "-" || direct(path) {
			continue
		}
		absolute, _ := filepath.Abs(path)
		if seen[absolute] {
			return fmt.Errorf("%s is named for two outputs; give each its own file", path)
		}
		seen[absolute] = true
		for _, input := range inputs {
			if other, inputErr := os.Stat(input); err == nil && inputErr == nil && os.SameFile(info, other) {
				return fmt.Errorf("%s is also an input, and would be overwritten; write to another file", path)
			}
		}
		f, _, err := createBeside(path)
		if err != nil {
			return err
		}
		if err := errors.Join(f.Close(), os.Remove(f.Name())); err != nil {
			return err
		}
	}
	return nil
}

// createBeside makes a temporary file that can be renamed over target, which is path or where it links to.
func createBeside(path string) (f *os.File, target string, err error) {
	if target, err = filepath.EvalSymlinks(path); err != nil {
		target = path
	}
	mode := fs.FileMode(0o666)
	if info, err := os.Stat(target); err == nil {
		mode = info.Mode().Perm()
	}
	f, err = os.OpenFile(filepath.Join(filepath.Dir(target), ".hcstream-"+rand.Text()[:10]), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return nil, "", fmt.Errorf("cannot write %s: %w; check that its directory exists and is writable", path, errors.Unwrap(err))
	}
	return f, target, nil
}

// Write writes every output under a temporary name, and renames them only when all are complete.
func Write(stdout io.Writer, outputs ...Output) (err error) {
	var moves [][2]string
	defer func() {
		for _, m := range moves {
			if err == nil {
				err = os.Rename(m[0], m[1])
			}
			if err != nil {
				_ = os.Remove(m[0])
			}
		}
	}()
	var streams []Output
	for _, o := range outputs {
		if o.Path == "-" || direct(o.Path) {
			streams = append(streams, o)
			continue
		}
		f, target, err := createBeside(o.Path)
		if err != nil {
			return err
		}
		moves = append(moves, [2]string{f.Name(), target})
		if err = o.to(f); err == nil {
			err = f.Sync()
		}
		if err := errors.Join(err, f.Close()); err != nil {
			if fault := new(fs.PathError); errors.As(err, &fault) && fault.Path == f.Name() {
				return fmt.Errorf("cannot write %s: %w; make room, or write elsewhere", o.Path, fault.Err)
			}
			return err
		}
	}
	for ; len(moves) > 0; moves = moves[1:] { // a reader of standard output may leave early
		if err := os.Rename(moves[0][0], moves[0][1]); err != nil {
			return err
		}
	}
	for _, o := range streams {
		if err := o.stream(stdout); err != nil {
			return err
		}
	}
	return nil
}

func (o Output) to(w io.Writer) error {
	bw := bufio.NewWriterSize(w, 1<<16)
	if err := o.Write(bw); err != nil {
		return err
	}
	return bw.Flush()
}

func (o Output) stream(stdout io.Writer) error {
	if o.Path == "-" {
		return o.to(stdout)
	}
	f, err := os.OpenFile(o.Path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	return errors.Join(o.to(f), f.Close())
}

// From adapts a WriteTo method.
func From(path string, source io.WriterTo) Output {
	return Output{path, func(w io.Writer) error {
		_, err := source.WriteTo(w)
		return err
	}}
}

// Read opens a file, or stdin for "-", gives it to read, and names it in any error.
func Read[T comparable](path string, read func(io.Reader) (T, error)) (value T, err error) {
	f := os.Stdin
	if path != "-" {
		if f, err = os.Open(path); err != nil {
			return value, err
		}
		defer func() { _ = f.Close() }() // it was only read
	}
	if value, err = read(bufio.NewReader(f)); err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return value, err
}
