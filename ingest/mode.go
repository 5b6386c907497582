package ingest

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/hcstream/hcstream/ingest/internal/window"
	"github.com/hcstream/hcstream/internal/fault"
	"github.com/hcstream/hcstream/internal/human"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream/checkpoint"
)

// mode is what a state makes of its stream. The zero value is the sum of all updates.
type mode struct {
	isTable bool
	window  time.Duration
}

func (o ReadOptions) mode() mode { return mode{isTable: o.Table, window: o.Window} }

func modeOf(meta checkpoint.Meta) mode {
	if meta.Window != nil {
		return mode{window: meta.Window.Length}
	}
	return mode{isTable: meta.Table != nil}
}

func (m mode) isSum() bool { return m == mode{} }

func (m mode) String() string {
	switch {
	case m.isTable:
		return "ReadOptions.Table"
	case m.window != 0:
		return fmt.Sprintf("ReadOptions.Window = %q", human.Duration(m.window))
	}
	return "neither ReadOptions.Table nor ReadOptions.Window"
}

// check refuses what cannot be exact.
func (m mode) check(inGroup bool) error {
	switch {
	case m.window != 0 && m.window < window.MinLength:
		return fmt.Errorf("ReadOptions.Window must be at least %v", window.MinLength)
	case m.isTable && m.window != 0:
		return errors.New("ReadOptions.Table and ReadOptions.Window do not go together, since a row stays until it is replaced and an event leaves with its time; choose one")
	case m.isTable && inGroup:
		return errors.New("ReadOptions.Table cannot be exact with ReadOptions.Group, since a partition would move to a worker that lacks its rows; " +
			"divide the topic with ReadOptions.Partitions")
	case m.window != 0 && inGroup:
		return errors.New("ReadOptions.Window cannot be exact with ReadOptions.Group, since what two workers have both counted after a crash " +
			"cannot be taken back out of their panes; divide the topic with ReadOptions.Partitions")
	}
	return nil
}

// begin notes the mode in the Meta of an empty state.
func (m mode) begin(meta *checkpoint.Meta) {
	switch {
	case m.isTable:
		meta.Table = &checkpoint.TableState{}
	case m.window != 0:
		meta.Window = new(window.Empty(m.window))
	}
}

// enterMode gives a job the stage that the options or its state call for. It needs j.mu.
func (j *Job) enterMode(o ReadOptions) (err error) {
	meta := j.meta
	asked, stored := o.mode(), modeOf(meta)
	isEmpty := stored.isSum() && j.sketch.Counts() == sketch.Counts{} && j.sketch.Names().Len() == j.sketch.Plan().Leaves()
	switch {
	case asked.isSum(), asked == stored:
	case isEmpty:
		asked.begin(&meta)
	default:
		err := fmt.Errorf("the state was made with %s, and cannot go on with %s; leave that setting out to use the state's own, or give a new directory", stored, asked)
		return fault.Mark(fault.ErrOtherOptions, err)
	}

	if err := modeOf(meta).check(o.Group.ID != ""); err != nil {
		return err
	}
	if !meta.HasEntries() || j.stage != nil {
		return nil
	}

	if err := j.boundStage(); err != nil {
		return err
	}
	if j.store == nil {
		j.scratch, err = checkpoint.OpenScratchWithin(j.bound)
		if err != nil {
			return err
		}
	}
	j.meta = meta
	j.attachStage(cmp.Or(j.store, j.scratch))
	return nil
}
