package ingest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/hcstream/hcstream/internal/fault"
	"github.com/hcstream/hcstream/internal/footprint"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
)

// NoSample is the Options.Sample that keeps no sample of the edges.
const NoSample = -2

// Options say what a job's sketch keeps. The zero value is ready to use.
//
// A state remembers its plan, Decimals, Sample and Seed. When it is resumed,
// those left at zero take the state's values, and any others must equal them.
type Options struct {
	// Plan is the partial tree to sketch over. Without one, the tree comes from the sample alone.
	Plan *preprocess.Plan
	// BuildPlan stands in for Plan when a plan is costly. It is called only if
	// there is no state yet, and its plan is saved at once.
	BuildPlan func(ctx context.Context) (*preprocess.Plan, error)

	// Decimals is as in sketch.Options.
	Decimals int
	// Sample is the number of edges to keep for each vertex, sketch.SampleAuto or
	// NoSample. The default is NoSample with a plan, unless Unknown is
	// stream.Adopt, and else sketch.SampleAuto.
	Sample int
	// WantsSample makes sketch.SampleAuto the default of Sample also with a plan.
	// Unlike Sample, it asks nothing of a state that is resumed.
	WantsSample bool
	// Seed picks the sample. The default is 0.
	Seed *uint64
	// Unknown says what becomes of an update with a vertex that the plan lacks. The
	// default is the state's last choice, and at first as in stream.Options.
	Unknown stream.Unknown
	// MaxBytes is as in sketch.Options.
	MaxBytes int64
	// Memory bounds the bytes that the whole job takes, as in hcstream.Options. A state does not
	// remember it: one whose sample is too large for this run's bound is thinned as it is opened.
	Memory int64
	// Results says which results the job will be asked for. The fewer, the less memory it needs.
	Results Results
	// Bound stands in for Memory where the work is known exactly.
	//
	// Deprecated: this is plumbing between hcstream's packages.
	// Use Memory.
	Bound *footprint.Bound

	disk vfs.FS // tests set it
}

// Results says when Job.Current will be called.
type Results int

const (
	// AnyResults allows it at any time, also while Read is under way.
	AnyResults Results = iota
	// OneResult allows it once the reading is over. The result may use the sample up, which spares its memory.
	// The job then gives that result again, but no other, and neither reads nor gives a Snapshot that can be written.
	// No other method may run beside that call. A state on disk is not affected.
	OneResult
	// NoResults leaves no room for one in Options.Memory.
	NoResults
)

func (o Options) check() error {
	switch {
	case o.Plan != nil && o.BuildPlan != nil:
		return errors.New("give a plan or the function that builds it, and not both")
	case o.Plan != nil && o.Plan.Tree == nil:
		return errNoTree
	case !slices.Contains([]stream.Unknown{"", stream.Refuse, stream.Skip, stream.Adopt}, o.Unknown):
		return fmt.Errorf("Options.Unknown is %q; choose error, skip or adopt", o.Unknown)
	}
	return nil
}

var errNoTree = errors.New("the plan has no tree; make one with preprocess.Build")

// sampleOfNewState returns Sample as sketch.Options has it, where 0 is none.
func (o Options) sampleOfNewState() int {
	planned := o.Plan != nil || o.BuildPlan != nil
	switch {
	case o.Sample == NoSample:
		return 0
	case o.Sample != 0:
		return o.Sample
	case planned && o.Unknown != stream.Adopt && !o.WantsSample:
		return 0
	}
	return sketch.SampleAuto
}

// match names the first option that was given and differs from a stored sketch's.
func (o Options) match(stored *sketch.Sketch) error {
	have := stored.Options()
	sampled := have.Sample != 0
	switch {
	case o.Decimals != 0 && o.Decimals != have.Decimals:
		return fault.Mark(fault.ErrOtherOptions, fmt.Errorf("it keeps %s", describeDecimals(have.Decimals)))
	case o.Sample != 0 && o.Sample != cmp.Or(have.Sample, NoSample):
		return fault.Mark(fault.ErrOtherOptions, fmt.Errorf("it has %s", describeSample(have.Sample)))
	case o.Seed != nil && sampled && *o.Seed != have.Seed:
		return fault.Mark(fault.ErrOtherOptions, fmt.Errorf("it has Options.Seed = %d", have.Seed))
	case o.Plan == nil:
		return nil
	}

	if err := stored.Matches(o.Plan.Tree); err != nil {
		return fmt.Errorf("it comes from another plan (%w)", err)
	}
	return nil
}

func describeDecimals(decimals int) string {
	if decimals == sketch.Integers {
		return "Options.Decimals = Integers"
	}
	return fmt.Sprintf("Options.Decimals = %d", decimals)
}

func describeSample(sample int) string {
	switch sample {
	case 0:
		return "Options.Sample = NoSample"
	case sketch.SampleAuto:
		return "Options.Sample = SampleAuto"
	}
	return fmt.Sprintf("Options.Sample = %d", sample)
}
