package files

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/interrupt"
)

// Read opens a file or the standard input, gives it to read, and names it in any
// error. When ctx ends it returns at once, even if read is blocked or busy.
func Read[T comparable](ctx context.Context, path string, read func(io.Reader) (T, error)) (T, error) {
	return interrupt.Call(ctx, func() (value T, err error) {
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
	})
}
