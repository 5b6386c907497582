package outputs

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"regexp"
	"syscall"
	"time"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/wording"
)

// Rejects is the --rejects file. It takes whole lines of JSON from the library,
// and restates the cause in each in the command's words.
type Rejects struct {
	file *os.File
	// The cause last restated, as JSON. One bad record is mostly like the one before.
	lastCause, lastRestated string
}

// OpenRejects opens a file to append to.
func OpenRejects(path string) (*Rejects, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666)
	if err != nil {
		return nil, fmt.Errorf("--rejects: %w", err)
	}
	return &Rejects{file: file}, nil
}

const causeKey = `,"error":`

// causeField cannot match inside a record's text, where quotes are escaped.
var causeField = regexp.MustCompile(causeKey + `"(?:[^"\\]|\\.)*"`)

// Write implements io.Writer.
func (r *Rejects) Write(lines []byte) (int, error) {
	text := string(lines)
	if wording.MayDiffer(text) {
		text = causeField.ReplaceAllStringFunc(text, func(field string) string {
			return causeKey + r.restate(field[len(causeKey):])
		})
	}

	_, err := r.file.WriteString(text)
	switch {
	case errors.Is(err, syscall.EPIPE):
		return 0, fmt.Errorf("%w; let the reader of --rejects read to the end, or name a file", err)
	case errors.Is(err, os.ErrDeadlineExceeded):
		return 0, fmt.Errorf("interrupted while waiting for the reader of %s", r.file.Name())
	case err != nil:
		return 0, err
	}
	return len(lines), nil
}

// restate takes and returns a JSON string.
func (r *Rejects) restate(encodedCause string) string {
	if encodedCause == r.lastCause {
		return r.lastRestated
	}

	var cause string
	if err := json.Unmarshal([]byte(encodedCause), &cause); err != nil {
		return encodedCause
	}
	restated, _ := json.Marshal(wording.ForCommand(cause)) // a string always encodes
	r.lastCause = encodedCause
	r.lastRestated = string(restated)
	return r.lastRestated
}

// Sync makes the lines durable, unless they go to a pipe or a device.
func (r *Rejects) Sync() error {
	info, err := r.file.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return err
	}
	return r.file.Sync()
}

// grace is how long a pipe's reader is still waited for, once the command is to stop.
const grace = 500 * time.Millisecond

// StopWaiting makes a write to a pipe fail soon, if nobody reads from it.
func (r *Rejects) StopWaiting() {
	_ = r.file.SetWriteDeadline(time.Now().Add(grace)) // a regular file has no deadlines, and needs none
}

// Close closes the file.
func (r *Rejects) Close() error { return r.file.Close() }
