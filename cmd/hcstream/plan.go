package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/console"
	"github.com/hcstream/hcstream/cmd/hcstream/internal/files"
	"github.com/hcstream/hcstream/cmd/hcstream/internal/oracles"
	"github.com/hcstream/hcstream/cmd/hcstream/internal/wording"
	"github.com/hcstream/hcstream/internal/human"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/report"
	"github.com/hcstream/hcstream/sketch"
)

type planSteps struct {
	*app
	command    *cobra.Command
	oracle     oracleFlags
	output     string
	reportFile string
}

func (a *app) planCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "plan --oracle SPEC -o FILE",
		Short: "Build a plan from an oracle: the offline phase",
		Long:  "Plan turns an oracle into a partial tree, for run and ingest to take as --plan.\n\n" + oracleHelp,
		Example: `  hcstream plan --oracle vectors:embeddings.csv --metric cosine -o plan.hcp
  hcstream plan --oracle 'exec:python3 oracle.py' --vertices ids.txt --answers answers.txt -o plan.hcp`,
		Args: cobra.NoArgs,
	}
	s := &planSteps{app: a, command: c}
	c.Flags().StringVarP(&s.output, "output", "o", "", "plan `file` to write")
	c.Flags().StringVar(&s.reportFile, "report", "", "write the figures to this `file`, as JSON")
	s.oracle.register(c)
	registerOracleText(c, &s.oracle.Oracle)
	a.registerMemory(c)
	requireFlags(c, "oracle", "output")
	return a.define(c, s)
}

func (s *planSteps) check([]string) error {
	if err := s.oracle.check(s.app, s.command); err != nil {
		return err
	}
	if err := s.oracle.Check(); err != nil { // here it may not be empty
		return err
	}
	return checkText(s.oracle.Columns, s.oracle.Encoding)
}

func (s *planSteps) run(ctx context.Context, _ []string) error {
	if err := files.Check([]string{s.output, s.reportFile}, s.oracle.Files()); err != nil {
		return err
	}
	s.oracle.Bound.Bytes = int64(s.memory)
	plan, expense, err := s.oracle.Plan(ctx)
	if err != nil {
		return err
	}
	summarisePlan(s.console, plan, expense)

	outputs := []files.Output{files.From(s.output, plan)}
	if s.reportFile != "" {
		figures := newPlanReport(plan)
		figures.Queries = expense.Queries
		figures.Seconds = &report.Seconds{Plan: expense.Seconds}
		figures.Warnings = s.console.Warnings()
		outputs = append(outputs, files.JSON(s.reportFile, figures))
	}
	return s.write(ctx, outputs...)
}

// planReport is what `plan --report` and `inspect` write of a plan.
type planReport struct {
	Vertices  int    `json:"vertices"`
	Builder   string `json:"builder"`
	BlockSize int    `json:"block_size"`
	Blocks    int    `json:"blocks"`
	Splits    int    `json:"splits"`
	WideNodes int    `json:"wide_nodes"`
	report.PlanFigures
	Seconds  *report.Seconds `json:"seconds,omitempty"`
	Warnings []string        `json:"warnings"`
}

// newPlanReport describes a plan. Its SketchBytes counts the counters alone.
func newPlanReport(plan *preprocess.Plan) planReport {
	t := plan.Tree
	figures := planReport{
		Vertices:  t.Leaves(),
		Builder:   plan.Info.Builder,
		BlockSize: plan.Info.BlockSize,
		PlanFigures: report.PlanFigures{
			Queries:      plan.Info.Questions,
			Disagreement: plan.Info.Disagreement,
			Doubtful:     plan.Info.Doubtful,
			LargestBlock: t.Widest(),
			SketchBytes:  sketch.CounterBytes(t),
		},
		Warnings: wording.AllForCommand(plan.Info.Warnings),
	}

	for node := int32(t.Leaves()); node <= t.Root(); node++ {
		children := len(t.Children(node))
		switch children {
		case t.Size(node): // all of them are vertices
			figures.Blocks++
		case 2:
			figures.Splits++
		default:
			figures.WideNodes++
		}
	}
	return figures
}

// summarisePlan prints the plan's line of the summary, and its warnings.
func summarisePlan(c *console.Console, plan *preprocess.Plan, expense oracles.Expense) {
	figures := newPlanReport(plan)
	text := fmt.Sprintf("%s vertices in %s blocks, the widest node of %s",
		human.Count(figures.Vertices), human.Count(figures.Blocks), human.Count(figures.LargestBlock))
	if plan.Info.Questions > 0 {
		perVertex := float64(expense.Queries) / float64(figures.Vertices)
		text += fmt.Sprintf("; %s questions (%.0f a vertex), %.1f%% of the answers disagreed",
			human.Count(expense.Queries), perVertex, 100*figures.Disagreement)
	}
	if figures.Doubtful > 0 {
		text += fmt.Sprintf(", %s splits left in doubt", human.Count(figures.Doubtful))
	}

	c.Line("plan", fmt.Sprintf("%s; %.2f s", text, expense.Seconds))
	c.WarnAll(figures.Warnings)
}
