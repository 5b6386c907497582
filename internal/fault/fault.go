// Package fault holds the kinds of error that a program can tell apart with
// errors.Is. Any package may return them, and the root package exports them.
package fault

import "errors"

// The kinds. The root package says what each means.
var (
	ErrLocked        = errors.New("the state is locked")
	ErrCorrupt       = errors.New("stored data is corrupt")
	ErrNewerVersion  = errors.New("stored data comes from a newer release")
	ErrOtherPlan     = errors.New("the sketch comes from another plan")
	ErrOtherOptions  = errors.New("the sketch was made with other options")
	ErrRetentionGap  = errors.New("retention removed offsets that were not counted")
	ErrUnknownVertex = errors.New("a vertex is unknown")
)

// Mark returns an error that reads as err does, and is also of the given kind.
func Mark(kind, err error) error { return &marked{kind: kind, err: err} }

type marked struct{ kind, err error }

func (m *marked) Error() string        { return m.err.Error() }
func (m *marked) Unwrap() error        { return m.err }
func (m *marked) Is(target error) bool { return target == m.kind }
