package files

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
)

// Read opens a file or the standard input, gives it to read, and names it in any
// error.
func Read[T comparable](_ context.Context, path string, read func(io.Reader) (T, error)) (value T, err error) {
	file := os.Stdin
	if path != Standard {
		file, err = os.Open(path)
		if err != nil {
			return value, err
		}
		defer func() { _ = file.Close() }() // it was only read
	}

	value, err = read(bufio.NewReader(file))
	if err != nil {
		return value, fmt.Errorf("%s: %w", path, err)
	}
	return value, nil
}
