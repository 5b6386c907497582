package main

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/files"
	"github.com/hcstream/hcstream/ingest"
)

type exportSteps struct {
	*app
	state  string
	output string
}

func (a *app) exportCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "export DIR -o FILE",
		Short: "Write a state as one file, which merge and finalize take",
		Long: `Export writes a stopped worker's state as one file. A running worker serves the
same at /state of its --listen address. Never copy a directory that is in use.`,
		Example: `  hcstream export worker1 -o worker1.hcs
  curl -fo worker2.hcs http://localhost:9090/state`,
		Args: cobra.MaximumNArgs(1),
	}
	s := &exportSteps{app: a}
	c.Flags().StringVarP(&s.output, "output", "o", "", "`file` to write, or - for stdout")
	c.Flags().StringVar(&s.state, "state", "", "`directory` of the state, in place of the argument")
	requireFlags(c, "output")
	return a.define(c, s)
}

func (s *exportSteps) check(args []string) error {
	byArgument := len(args) == 1
	byFlag := s.state != ""
	if byArgument == byFlag {
		return errors.New("name one state directory")
	}
	if byArgument {
		s.state = args[0]
	}
	return nil
}

func (s *exportSteps) run(ctx context.Context, _ []string) error {
	job, err := s.load(ctx, s.state, ingest.Options{})
	if err != nil {
		return err
	}
	return s.write(ctx, files.From(s.output, job.Snapshot()))
}
