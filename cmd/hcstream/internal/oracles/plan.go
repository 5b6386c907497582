package oracles

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/files"
	"github.com/hcstream/hcstream/cmd/hcstream/internal/interrupt"
	"github.com/hcstream/hcstream/internal/idcheck"
	"github.com/hcstream/hcstream/internal/textio"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/preprocess/oracle"
	"github.com/hcstream/hcstream/tree"
)

// Expense is what this run spent on a plan.
type Expense struct {
	// Queries counts the questions that reached the oracle, or those of a stored plan.
	Queries int64
	Seconds float64
}

// ReadPlan reads a plan file.
func ReadPlan(ctx context.Context, path string) (*preprocess.Plan, Expense, error) {
	start := time.Now()
	plan, err := files.Read(ctx, path, preprocess.ReadPlan)
	if err != nil {
		return nil, Expense{}, err
	}
	return plan, Expense{Queries: plan.Info.Questions, Seconds: time.Since(start).Seconds()}, nil
}

// Plan runs the offline phase.
func (o Oracle) Plan(ctx context.Context) (plan *preprocess.Plan, expense Expense, err error) {
	start := time.Now()
	earlier := o.Console.Warnings()
	if slices.Contains(Asked, o.Kind()) {
		plan, expense.Queries, err = o.planByAsking(ctx)
	} else {
		plan, err = o.planFromTree(ctx)
	}
	if err != nil {
		return nil, expense, err
	}

	// Whoever uses the plan later should learn which rows it lacks.
	for _, message := range o.Console.Warnings() {
		if strings.Contains(message, ": "+textio.LeftOut) && !slices.Contains(earlier, message) {
			plan.Info.Warnings = append(plan.Info.Warnings, message)
		}
	}
	plan.Info.Warnings = append(plan.Info.Warnings, IDWarnings(o.idFile(), plan.Tree.Names())...)
	expense.Seconds = time.Since(start).Seconds()
	return plan, expense, nil
}

// idFile is the file that the oracle's ids come from.
func (o Oracle) idFile() string {
	if o.Paid() {
		return o.Vertices
	}
	return o.Argument()
}

// IDWarnings lists what is suspicious about the ids from a file.
func IDWarnings(path string, names *tree.Names) []string {
	warnings := idcheck.Warnings(names, nil)
	for i, message := range warnings {
		warnings[i] = path + ": " + message
	}
	return warnings
}

func (o Oracle) planFromTree(ctx context.Context) (*preprocess.Plan, error) {
	stopPhase := o.Console.Phase("plan")
	defer stopPhase()

	hierarchy, err := o.Tree(ctx)
	if err != nil {
		return nil, err
	}
	if err := o.checkFits(hierarchy.Names()); err != nil {
		return nil, err
	}
	return interrupt.Call(ctx, func() (*preprocess.Plan, error) {
		return preprocess.FromTree(hierarchy, o.Build.BlockSize, o.counterBytes(hierarchy.Names())), nil
	})
}

// planByAsking also counts the questions that reached the oracle, and were not answered from memory.
func (o Oracle) planByAsking(ctx context.Context) (plan *preprocess.Plan, queries int64, err error) {
	source, err := o.open(ctx)
	if err != nil {
		return nil, 0, err
	}
	if program, isProgram := source.(io.Closer); isProgram {
		defer func() { err = errors.Join(err, program.Close()) }()
	}

	meter := oracle.NewMeter(source, o.MaxQueries)
	var asked oracle.Oracle = meter
	switch {
	case o.Answers != "":
		memo, openErr := interrupt.Call(ctx, func() (*oracle.Memo, error) { return oracle.OpenMemo(meter, o.Answers) })
		if openErr != nil {
			return nil, 0, openErr
		}
		defer func() { err = errors.Join(err, memo.Close()) }()
		asked = memo
	case o.Paid():
		asked = oracle.NewMemo(meter)
	}

	options := o.Build
	options.Threads = o.Bound.ReadingThreads(options.Threads)
	if o.Kind() == HTTP { // the goroutines mostly wait
		options.Threads = max(options.Threads, 2*o.HTTP.Concurrency)
	}
	stopPhase := o.Console.CountedPhase("plan", "questions", meter.Asked)
	defer stopPhase()
	plan, err = preprocess.Build(ctx, asked, options)
	return plan, meter.Asked(), err
}

// open starts an oracle that answers questions.
func (o Oracle) open(ctx context.Context) (oracle.Oracle, error) {
	if o.Kind() == Noisy {
		truth, err := o.ReadTree(ctx, o.Argument())
		if err != nil {
			return nil, err
		}
		if err := o.checkFits(truth.Names()); err != nil {
			return nil, err
		}
		return interrupt.Call(ctx, func() (oracle.Oracle, error) { return oracle.Noisy(truth, o.Noise) })
	}

	names, err := o.readVertices(ctx, o.Vertices)
	if err != nil {
		return nil, err
	}
	if err := o.checkFits(names); err != nil {
		return nil, err
	}
	if o.Kind() == Exec {
		return oracle.Start(o.Argument(), names, o.Timeout, o.Console.Writer())
	}
	options := o.HTTP
	options.Timeout = o.Timeout
	return oracle.HTTP(o.Argument(), names, options)
}
