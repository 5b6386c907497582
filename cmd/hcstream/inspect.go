package main

import (
	"context"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/files"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/report"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/stream/checkpoint"
)

type inspectSteps struct {
	*app
	newick bool
}

func (a *app) inspectCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "inspect (PLAN | STATE)",
		Short: "Describe a plan or a state, as JSON",
		Example: `  hcstream inspect plan.hcp
  hcstream inspect state`,
		Args: cobra.ExactArgs(1),
	}
	s := &inspectSteps{app: a}
	c.Flags().BoolVar(&s.newick, "newick", false, "print the plan's tree instead, wide nodes and all")
	return a.define(c, s)
}

func (*inspectSteps) check([]string) error { return nil }

func (s *inspectSteps) run(ctx context.Context, args []string) error {
	if isState(args[0]) {
		return s.inspectState(ctx, args[0])
	}
	return s.inspectPlan(ctx, args[0])
}

// exportedStateMagic starts a file from export.
const exportedStateMagic = "HCSSTATE"

// isState reports whether a path is a directory or an exported state. It does not read from a pipe.
func isState(path string) bool {
	info, err := os.Stat(path)
	if err != nil {
		return false
	}
	if !info.Mode().IsRegular() {
		return info.IsDir()
	}

	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }() // it was only read
	magic := make([]byte, len(exportedStateMagic))
	_, err = io.ReadFull(file, magic)
	return err == nil && string(magic) == exportedStateMagic
}

type inspectedPlan struct {
	Kind string `json:"kind"`
	planReport
}

func (s *inspectSteps) inspectPlan(ctx context.Context, path string) error {
	plan, err := files.Read(ctx, path, preprocess.ReadPlan)
	if err != nil {
		return err
	}
	if s.newick {
		return s.write(ctx, files.Output{Path: files.Standard, Write: plan.Tree.WriteNewick})
	}
	return s.write(ctx, files.JSON(files.Standard, inspectedPlan{Kind: "plan", planReport: newPlanReport(plan)}))
}

type inspectedState struct {
	Kind     string   `json:"kind"`
	ID       string   `json:"id"`
	Parts    []string `json:"merged_from,omitempty"`
	Vertices int      `json:"vertices"`
	report.Tally
	TotalWeight  float64        `json:"total_weight"`
	SketchBytes  int64          `json:"sketch_bytes"`
	SampledEdges int            `json:"sampled_edges"`
	Decimals     int            `json:"decimals"`
	Sample       string         `json:"sample"`
	Seed         uint64         `json:"seed"`
	Unknown      stream.Unknown `json:"unknown"`
	Plan         planReport     `json:"plan"`
	stream.Progress
}

func (s *inspectSteps) inspectState(ctx context.Context, path string) error {
	job, err := s.load(ctx, path)
	if err != nil {
		return err
	}
	state := job.Snapshot()
	if s.newick {
		return s.write(ctx, files.Output{Path: files.Standard, Write: state.Sketch.Plan().WriteNewick})
	}
	return s.write(ctx, files.JSON(files.Standard, describeState(state)))
}

func describeState(state *checkpoint.State) inspectedState {
	for i := range state.Progress.Files {
		state.Progress.Files[i].Head = nil // kilobytes of the file's own text
	}

	summary := state.Sketch
	options := summary.Options()
	return inspectedState{
		Kind:         "state",
		ID:           state.ID,
		Parts:        state.Parts,
		Vertices:     summary.Names().Len(),
		Tally:        report.NewTally(summary.Counts()),
		TotalWeight:  summary.TotalWeight(),
		SketchBytes:  summary.Bytes(),
		SampledEdges: summary.SampledEdges(),
		Decimals:     options.Places(),
		Sample:       sampleName(options.Sample),
		Seed:         options.Seed,
		Unknown:      state.Unknown,
		Plan:         newPlanReport(&preprocess.Plan{Tree: summary.Plan(), Info: state.Plan}),
		Progress:     state.Progress,
	}
}
