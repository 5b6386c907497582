package preprocess

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/internal/par"
	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/tree"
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
	// SampleSize replaces the paper's constants: the witnesses of each test in
	// PaperStrong (256), and the pivots of each split in PaperWeak (64).
	SampleSize int
	Seed       uint64
	// Threads bounds the goroutines, and so the concurrent calls of Ask. Zero
	// means one for each processor. The plan does not depend on it.
	Threads int
}

// Build asks an oracle for a plan. Whatever the answers, it ends with a valid
// plan over all the oracle's vertices; if they fit no tree, Info warns of that.
func Build(ctx context.Context, o oracle.Oracle, options Options) (*Plan, error) {
	options.Builder, options.BlockSize = cmp.Or(options.Builder, Vote), cmp.Or(options.BlockSize, DefaultBlockSize)
	if options.BlockSize < 2 || options.BlockSize > MaxBlockSize || options.SampleSize < 0 {
		return nil, fmt.Errorf("Options.BlockSize must be from 2 to %d, and Options.SampleSize not negative", MaxBlockSize)
	}
	n := o.Names().Len()
	s := &session{Options: options, ctx: ctx, oracle: o, pool: par.NewPool(options.Threads), tree: tree.NewBuilder(n)}
	build, ok := map[Builder]func([]int32, *rand.Rand) error{Vote: s.vote, PaperStrong: s.strong, PaperWeak: s.weak}[options.Builder]
	if !ok {
		return nil, fmt.Errorf("unknown Options.Builder %q; choose vote, paper-strong or paper-weak", options.Builder)
	}
	if vertices, rng := num.Iota(n), num.Rand(options.Seed, 5); n > 0 {
		shuffle(vertices, n, rng)
		if err := build(vertices, rng); err != nil {
			return nil, err
		}
	}
	if err := s.failure.Load(); err != nil {
		return nil, *err
	}
	t, err := s.tree.Tree(o.Names())
	if err != nil {
		return nil, err
	}
	return &Plan{Tree: t.Blocks(options.BlockSize).Ordered(), Info: s.info(n)}, nil
}

// session is the shared state of one Build.
type session struct {
	Options
	ctx     context.Context
	oracle  oracle.Oracle
	pool    *par.Pool
	tree    *tree.Builder
	failure atomic.Pointer[error]

	questions, checked, dissent atomic.Int64
	doubtful, guessed           atomic.Int64 // splits; vertices that were placed without evidence
}

func (s *session) failed() bool { return s.failure.Load() != nil }

// ask returns the answers in away's storage. After a failure it asks nothing
// and returns zeros, and the builders wind down on those.
func (s *session) ask(questions []oracle.Triplet, away []uint8) []uint8 {
	away = slices.Grow(away[:0], len(questions))[:len(questions)]
	if len(questions) > 0 && !s.failed() {
		s.questions.Add(int64(len(questions)))
		err := s.oracle.Ask(s.ctx, questions, away)
		if err == nil && slices.Max(away) > 2 {
			err = errors.New("the oracle gave an answer other than 0, 1 or 2")
		}
		if err != nil {
			failure := err
			s.failure.CompareAndSwap(nil, &failure)
		}
	}
	if s.failed() {
		clear(away)
	}
	return away
}

func (s *session) count(checked, dissent int) {
	s.checked.Add(int64(checked))
	s.dissent.Add(int64(dissent))
}

// guess joins nodes that the answers could not arrange.
func (s *session) guess(nodes []int32) int32 {
	s.doubtful.Add(1)
	if len(nodes) > s.BlockSize {
		s.guessed.Add(int64(len(nodes)))
	}
	return joinWide(s.tree, slices.Clone(nodes), s.BlockSize)
}

func (s *session) info(n int) Info {
	info := Info{Builder: string(s.Builder), BlockSize: s.BlockSize, Questions: s.questions.Load(), Doubtful: s.doubtful.Load(),
		Disagreement: float64(s.dissent.Load()) / float64(max(s.checked.Load(), 1))}
	const remedy = "check the oracle, or add Options.Sample = SampleAuto so that the stream repairs the tree"
	switch guessed := min(s.guessed.Load(), int64(n)); {
	case info.Disagreement > 0.35:
		info.Warnings = []string{fmt.Sprintf("%.0f%% of the oracle's answers disagree with the others, so the plan is unreliable; %s", 100*info.Disagreement, remedy)}
	case guessed > int64(n/100):
		info.Warnings = []string{fmt.Sprintf("the oracle's answers did not settle the place of %d of %d vertices; %s", guessed, n, remedy)}
	case s.Builder != Vote && info.Doubtful > 0:
		info.Warnings = []string{fmt.Sprintf("%d of the paper's tests failed or returned nothing, and were retried or left as wide nodes; a larger Options.BlockSize makes that rarer", info.Doubtful)}
	}
	return info
}

// shuffle moves a random k of the items to the front.
func shuffle(items []int32, k int, rng *rand.Rand) {
	for i := range min(k, len(items)) {
		j := i + rng.IntN(len(items)-i)
		items[i], items[j] = items[j], items[i]
	}
}

// fork returns an independent generator, so that parallel work stays deterministic.
func fork(rng *rand.Rand) *rand.Rand { return num.Rand(rng.Uint64(), 0) }

// turned returns the question with its vertices rotated. An oracle that favours
// a position then looks noisy instead of consistent.
func turned(a, b, c int32, turn int) oracle.Triplet {
	ring := [5]int32{a, b, c, a, b}
	return oracle.Triplet{ring[turn], ring[turn+1], ring[turn+2]}
}

// unturned maps the answer to a turned question back to the order a, b, c.
func unturned(away uint8, turn int) uint8 {
	return uint8(uint(0b01_00_10_01_00) >> (2 * (int(away) + turn) & 15) & 3)
}
