package checkpoint

import (
	"errors"
	"fmt"

	"github.com/hcstream/hcstream/internal/fault"
)

const damageRemedy = "restore it from a copy, or ingest into a new directory"

var errEmpty = errors.New("there is no state here yet; ingest.Open makes one")

// corrupt describes damage to a state directory.
func corrupt(cause error) error {
	return fault.Mark(fault.ErrCorrupt, fmt.Errorf("the state is corrupt: %w; %s", cause, damageRemedy))
}

// asCorrupt marks the error for the first bytes of a part of a state directory.
// There even a foreign file is damage, and only a newer version is not.
func asCorrupt(err error) error {
	if errors.Is(err, fault.ErrNewerVersion) {
		return err
	}
	return fault.Mark(fault.ErrCorrupt, err)
}

// explainedError wraps an error that already says what is wrong and what to do,
// as Pebble's do not.
type explainedError struct{ error }

func (e explainedError) Unwrap() error { return e.error }
