package preprocess

import (
	"cmp"
	"context"
	"fmt"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/preprocess/oracle"
)

// Builder names an algorithm that builds a plan by asking questions.
type Builder string

// The builders.
const (
	// Vote is pivot and vote, in about n log n questions. It has measurements behind it, not a proof.
	Vote Builder = "vote"
	// PaperStrong is the paper's strongly consistent partial tree.
	PaperStrong Builder = "paper-strong"
	// PaperWeak is the paper's weakly consistent partial tree.
	PaperWeak Builder = "paper-weak"
)

// MaxBlockSize is the largest block size.
const MaxBlockSize = 1 << 16

// Options tune Build. The zero value is ready to use.
type Options struct {
	// Builder is Vote if empty.
	Builder Builder
	// BlockSize is the widest node to leave, 2 or more. Zero means DefaultBlockSize.
	BlockSize int
	// SampleSize replaces the paper's constants: the third vertices of each
	// counterpart test in PaperStrong, and the baseline vertices of each split in
	// PaperWeak. Zero means 256 and 64.
	SampleSize int
	// Seed decides the builder's random choices.
	Seed uint64
	// Threads bounds the goroutines, and so the concurrent calls of Ask. Zero
	// means one for each processor. The plan does not depend on it.
	Threads int
}

// complete checks the options, and returns them with the defaults filled in.
func (o Options) complete() (Options, error) {
	o.Builder = cmp.Or(o.Builder, Vote)
	o.BlockSize = cmp.Or(o.BlockSize, DefaultBlockSize)
	if o.BlockSize < 2 || o.BlockSize > MaxBlockSize || o.SampleSize < 0 {
		return o, fmt.Errorf("Options.BlockSize must be from 2 to %d, and Options.SampleSize not negative", MaxBlockSize)
	}

	switch o.Builder {
	case Vote:
	case PaperStrong:
		o.SampleSize = cmp.Or(o.SampleSize, strongSampleSize)
	case PaperWeak:
		o.SampleSize = cmp.Or(o.SampleSize, weakSampleSize)
	default:
		return o, fmt.Errorf("unknown Options.Builder %q; choose vote, paper-strong or paper-weak", o.Builder)
	}
	return o, nil
}

// Build asks an oracle for a plan. Whatever the answers, it ends with a valid
// plan over all the oracle's vertices; if they fit no tree, Info warns of that.
//
// When ctx ends, Build returns its error at once and asks nothing more. It does
// not wait for calls of Ask that are under way, so those may outlast it. Closing
// an oracle.Memo waits for them, and keeps their answers.
func Build(ctx context.Context, o oracle.Oracle, options Options) (*Plan, error) {
	options, err := options.complete()
	if err != nil {
		return nil, err
	}
	s, err := newSession(ctx, o, options)
	if err != nil {
		return nil, err
	}

	// An oracle need not heed the context, so the work has a goroutine of its own.
	var plan *Plan
	outcome := make(chan error, 1)
	go func() {
		var err error
		plan, err = s.plan()
		outcome <- err
	}()

	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case err := <-outcome:
		if ctx.Err() != nil { // whatever the oracle made of that
			return nil, ctx.Err()
		}
		return plan, err
	}
}

// plan does all the work of Build.
func (s *session) plan() (*Plan, error) {
	if err := s.runBuilder(); err != nil {
		return nil, err
	}
	if err := s.failure.Load(); err != nil {
		return nil, *err
	}

	t, err := s.tree.Tree(s.names)
	if err != nil {
		return nil, err
	}
	return &Plan{Tree: t.Blocks(s.BlockSize).Ordered(), Info: s.info()}, nil
}

// builderStream keeps the builders' random numbers apart from others of the same seed.
const builderStream = 5

// runBuilder joins all the vertices in s.tree.
func (s *session) runBuilder() error {
	n := s.names.Len()
	if n == 0 {
		return nil
	}

	rng := num.Rand(s.Seed, builderStream)
	vertices := num.Iota(n)
	shuffle(vertices, n, rng)

	switch s.Builder {
	case PaperStrong:
		return s.buildStrong(vertices, rng)
	case PaperWeak:
		return s.buildWeak(vertices, rng)
	default:
		s.buildByVote(vertices, rng)
		return nil
	}
}

// The limits beyond which a plan gets a warning.
const (
	// An oracle of accuracy 0.9 gives a disagreement of 0.1, and random answers over a half.
	unreliableDisagreement = 0.35
	// One vertex in so many may be placed without evidence.
	verticesPerUnsettled = 100
)

func (s *session) info() Info {
	info := Info{
		Builder:      string(s.Builder),
		BlockSize:    s.BlockSize,
		Questions:    s.questions.Load(),
		Disagreement: float64(s.disagreeing.Load()) / float64(max(s.checked.Load(), 1)),
		Doubtful:     s.doubtful.Load(),
	}
	if warning := s.warning(info); warning != "" {
		info.Warnings = []string{warning}
	}
	return info
}

// warning returns the gravest doubt about the plan, or "" for none.
func (s *session) warning(info Info) string {
	const remedy = "check the oracle, or add Options.Sample = SampleAuto so that the stream repairs the tree"
	n := int64(s.names.Len())
	unsettled := min(s.unsettled.Load(), n)

	switch {
	case info.Disagreement > unreliableDisagreement:
		return fmt.Sprintf("%.0f%% of the oracle's answers disagree with the others, so the plan is unreliable; %s",
			100*info.Disagreement, remedy)
	case unsettled > n/verticesPerUnsettled:
		return fmt.Sprintf("the oracle's answers did not settle the place of %d of %d vertices; %s", unsettled, n, remedy)
	case s.Builder != Vote && info.Doubtful > 0:
		return fmt.Sprintf("%d of the paper's tests failed or returned nothing, and were retried or left as wide nodes; a larger Options.BlockSize makes that rarer",
			info.Doubtful)
	}
	return ""
}
