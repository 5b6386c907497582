package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/files"
	"github.com/hcstream/hcstream/cmd/hcstream/internal/inputs"
	"github.com/hcstream/hcstream/cmd/hcstream/internal/interrupt"
	"github.com/hcstream/hcstream/ingest"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/report"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/stream/checkpoint"
)

type inspectSteps struct {
	*app
	input  inputFlags
	newick bool
}

func (a *app) inspectCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "inspect (FILE | PLAN | STATE)",
		Short: "Show how a file would be read, or describe a plan or a state, as JSON",
		Long: `Of a file of edges, or of - for stdin, inspect reads only the start. It shows
the format, the columns, the first few edges and any doubts, and takes the same
flags for reading as run does.`,
		Example: `  hcstream inspect edges.csv
  hcstream inspect ratings.dat --delimiter :: --bipartite
  hcstream inspect plan.hcp
  hcstream inspect state`,
		Args: cobra.ExactArgs(1),
	}
	s := &inspectSteps{app: a}
	c.Flags().BoolVar(&s.newick, "newick", false, "print the plan's tree instead, wide nodes and all")
	s.input.registerLayout(c)
	return a.define(c, s)
}

func (s *inspectSteps) check(args []string) error {
	if inputs.IsTopic(args[0]) {
		return errors.New("inspect takes a file; to see a topic's messages, print some with a Kafka client and pipe them to `hcstream inspect -`")
	}
	return s.input.checkLayout()
}

// The starts of the files that are not updates.
const (
	planMagic          = "HCSPLAN\n"
	exportedStateMagic = "HCSSTATE"
)

func (s *inspectSteps) run(ctx context.Context, args []string) error {
	path := args[0]
	if path == files.Standard {
		return s.inspectPipe(ctx, "stdin", s.stdin)
	}

	// Opening a named pipe waits for its writer.
	file, err := interrupt.Call(ctx, func() (*os.File, error) { return os.Open(path) })
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // it was only read
	info, err := file.Stat()
	if err != nil {
		return err
	}

	switch {
	case !info.IsDir() && !info.Mode().IsRegular():
		return s.inspectPipe(ctx, path, file)
	case isStateDirectory(path), startsWith(file, exportedStateMagic):
		return s.inspectState(ctx, path)
	case s.newick, startsWith(file, planMagic):
		return s.inspectPlan(ctx, path, file)
	}

	source, err := stream.Open(path, s.input.layout())
	if err != nil {
		return err
	}
	return s.inspectInput(ctx, source)
}

// inspectPipe is run for what can be read only once.
func (s *inspectSteps) inspectPipe(ctx context.Context, name string, pipe io.Reader) error {
	buffered := bufio.NewReader(pipe)
	isPlan, err := interrupt.Call(ctx, func() (bool, error) {
		start, _ := buffered.Peek(len(planMagic)) // an error will show again
		return string(start) == planMagic, nil
	})
	if err != nil {
		return err
	}

	if isPlan || s.newick {
		return s.inspectPlan(ctx, name, buffered)
	}
	return s.inspectInput(ctx, stream.NewReader(name, buffered, s.input.layout()))
}

// stateFiles are those of which a state directory has at least one, even if it is damaged.
var stateFiles = []string{"STATE", "LOCK"}

func isStateDirectory(path string) bool {
	return slices.ContainsFunc(stateFiles, func(name string) bool {
		_, err := os.Stat(filepath.Join(path, name))
		return err == nil
	})
}

func startsWith(file io.ReaderAt, magic string) bool {
	start := make([]byte, len(magic))
	_, err := file.ReadAt(start, 0)
	return err == nil && string(start) == magic
}

type inspectedPlan struct {
	Kind string `json:"kind"`
	planReport
}

func (s *inspectSteps) inspectPlan(ctx context.Context, name string, in io.Reader) error {
	plan, err := interrupt.Call(ctx, func() (*preprocess.Plan, error) { return preprocess.ReadPlan(bufio.NewReader(in)) })
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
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
	TotalWeight  float64          `json:"total_weight"`
	SketchBytes  int64            `json:"sketch_bytes"`
	SampledEdges int              `json:"sampled_edges"`
	Decimals     int              `json:"decimals"`
	Sample       string           `json:"sample"`
	Seed         uint64           `json:"seed"`
	Unknown      stream.Unknown   `json:"unknown"`
	Plan         planReport       `json:"plan"`
	Table        *report.Table    `json:"table,omitempty"`
	Window       *report.Window   `json:"window,omitempty"`
	Remembered   *inspectedMemory `json:"remembered,omitempty"`
	stream.Progress
}

// inspectedMemory describes the last steady result, from which the next one starts.
type inspectedMemory struct {
	Clusters int `json:"clusters"`
	NextID   int `json:"next_id"`
}

func (s *inspectSteps) inspectState(ctx context.Context, path string) error {
	job, err := s.load(ctx, path, ingest.Options{})
	if err != nil {
		return err
	}
	state := job.Snapshot()
	if s.newick {
		return s.write(ctx, files.Output{Path: files.Standard, Write: state.Sketch.Plan().WriteNewick})
	}
	return s.write(ctx, files.JSON(files.Standard, describeState(state, job.Status())))
}

func describeState(state *checkpoint.State, status ingest.Status) inspectedState {
	for i := range state.Progress.Files {
		state.Progress.Files[i].Head = nil // kilobytes of the file's own text
	}
	for _, topic := range state.Progress.Topics {
		for partition, mark := range topic.Partitions {
			mark.First.Sums = nil // checksums, which say nothing to a reader
			topic.Partitions[partition] = mark
		}
	}

	var remembered *inspectedMemory
	if state.Memory != nil {
		remembered = &inspectedMemory{Clusters: state.Memory.Clusters, NextID: state.Memory.NextID}
	}

	summary := state.Sketch
	options := summary.Options()
	return inspectedState{
		Kind:         "state",
		ID:           state.ID,
		Parts:        state.Parts,
		Vertices:     summary.Names().Len(),
		Tally:        status.Total,
		Table:        status.Table,
		Window:       status.Window,
		Remembered:   remembered,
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
