package main

import (
	"context"
	"errors"
	"io"

	"github.com/spf13/cobra"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/files"
	"github.com/hcstream/hcstream/cmd/hcstream/internal/job"
	"github.com/hcstream/hcstream/stream"
)

func (a *app) cutCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "cut TREE (--clusters K | --max-size S)",
		Short: "Cut a tree into flat clusters, as CSV of vertex,cluster",
		Long: `Cut gives exactly K clusters, or the largest subtrees of at most S vertices.

Low-cost trees shed single vertices near the root, so by default the K clusters
are chosen by size as well as height, and one may be a subtree less the others
taken out of it. --by height gives the K highest whole subtrees, as SciPy does.`,
		Example: `  hcstream cut tree.nwk --clusters 10 > clusters.csv
  hcstream cut tree.npy --max-size 50`,
		Args: cobra.ExactArgs(1),
	}
	var o job.Oracle
	flags, by := c.Flags(), "spread"
	clusters := flags.IntP("clusters", "k", 0, "number of clusters")
	maxSize := flags.Int("max-size", 0, "most vertices in a cluster")
	chooseFlag(c, &by, "by", "how --clusters are chosen", "spread", "height")
	output := flags.StringP("output", "o", "-", "`file` to write")
	raw := flags.Bool("raw", false, "write ids exactly, with no ' before those that a spreadsheet would run as formulas")
	registerVertices(c, &o.Vertices)
	registerEncoding(c, &o.Read.Encoding)
	c.MarkFlagsOneRequired("clusters", "max-size")
	c.MarkFlagsMutuallyExclusive("clusters", "max-size")
	return a.define(c, func([]string) error {
		if max(*clusters, *maxSize) < 1 {
			return errors.New("--clusters or --max-size must be at least 1")
		}
		return o.Read.Check()
	}, func(_ context.Context, args []string) error {
		if err := checkOutputs([]string{*output}, args[0], o.Vertices); err != nil {
			return err
		}
		t, err := o.ReadTree(args[0], a.console)
		if err != nil {
			return err
		}
		cut := t.Cut
		if *maxSize > 0 {
			cut = t.CutBySize
		} else if by == "height" {
			cut = t.CutByHeight
		}
		labels, err := cut(max(*clusters, *maxSize))
		if err != nil {
			return err
		}
		return files.Write(a.stdout, files.Output{Path: *output, Write: func(w io.Writer) error { return job.WriteClusters(w, t.Names(), labels, *raw) }})
	})
}

func (a *app) scoreCommand() *cobra.Command {
	c := &cobra.Command{
		Use:     "score TREE [INPUT...]",
		Short:   "Print any tree's exact cost on a stream, as JSON",
		Example: "  hcstream score tree.nwk edges.txt",
		Args:    cobra.MinimumNArgs(1),
	}
	var in inputFlags
	var o job.Oracle
	var negative string
	in.Consume.Unknown = stream.Refuse
	chooseFlag(c, &in.Consume.Unknown, "unknown", "at a vertex that the tree lacks", stream.Refuse, stream.Skip)
	registerNegative(c, &negative)
	registerVertices(c, &o.Vertices)
	in.register(c)
	return a.define(c, func(args []string) error {
		if args[0] == "-" && len(args) == 1 {
			return errors.New("the tree and the stream cannot both come from stdin")
		}
		return in.check(a, args[1:])
	}, func(ctx context.Context, args []string) error {
		if err := in.load(nil, args[0]); err != nil {
			return err
		}
		o.Read = in.Read
		t, err := o.ReadTree(args[0], a.console)
		if err != nil {
			return err
		}
		report, err := job.ScoreTree(ctx, t, in.Input, int(in.decimals), negative == "clamp", a.console)
		if err != nil {
			return err
		}
		return job.JSON(report)(a.stdout)
	})
}
