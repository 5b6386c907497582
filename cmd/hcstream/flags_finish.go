package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/files"
	"github.com/hcstream/hcstream/cmd/hcstream/internal/job"
	"github.com/hcstream/hcstream/finalize"
)

// finishFlags say how a sketch becomes a tree, and where that goes.
type finishFlags struct {
	finalize.Options
	outputs  job.Outputs
	negative string
}

func (f *finishFlags) register(c *cobra.Command) {
	flags := c.Flags()
	flags.StringArrayVarP(&f.outputs.Trees, "output", "o", nil, "write the tree to a .nwk, .json, .csv, .npy or .html `file`; may be repeated")
	flags.StringVar(&f.outputs.Report, "report", "", "write the figures to this `file`, as JSON")
	f.Finish = finalize.Sparsest
	chooseFlag(c, &f.Finish, "finish", "how wide nodes become binary", finalize.Sparsest, finalize.Optimal, finalize.Approx, finalize.Balanced)
	flags.Float64Var(&f.Effort, "effort", 1, "work spent on the repair: 0 for none, 4 for four times the usual")
	registerNegative(c, &f.negative)
}

func registerNegative(c *cobra.Command, negative *string) {
	*negative = "error"
	chooseFlag(c, negative, "negative", "at a net weight below zero", "error", "clamp")
}

func (f *finishFlags) check(a *app) error {
	f.Clamp, f.Seed, f.Threads = f.negative == "clamp", a.seed, a.threads
	f.Effort = cmp.Or(f.Effort, 1e-12) // to finalize, zero means the default
	return cmp.Or(f.Check(), f.outputs.Check())
}

// orStdout sends Newick to standard output if no file is named, and the report does not go there.
func (f *finishFlags) orStdout() {
	if len(f.outputs.Trees) == 0 && f.outputs.Report != "-" {
		f.outputs.Trees = []string{"-"}
	}
}

func checkOutputs(outputs []string, inputs ...string) error {
	var named []string
	for _, path := range outputs {
		if path != "" {
			named = append(named, path)
		}
	}
	return files.Check(named, inputs)
}
