package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"

	"github.com/spf13/cobra"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/files"
	"github.com/hcstream/hcstream/internal/gen"
	"github.com/hcstream/hcstream/tree"
)

func (a *app) genCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "gen",
		Short: "Make a stream with a planted tree, for trials and benchmarks",
		Example: `  hcstream gen --vertices 1e4 --updates 1e6 --tree truth.nwk -o edges.txt
  hcstream run edges.txt --oracle noisy:truth.nwk -o tree.nwk`,
		Args: cobra.NoArgs,
	}
	flags, vertices, updates := c.Flags(), count(1000), count(100_000)
	s, shape, graph, format, ids := gen.Stream{}, "random", "planted", "text", "integer"
	flags.VarP(&vertices, "vertices", "n", "number of vertices")
	flags.Var(&updates, "updates", "number of updates")
	flags.Float64Var(&s.Deletes, "deletes", 0.1, "share of the updates that delete an earlier insert, below 0.5")
	flags.IntVar(&s.MaxWeight, "max-weight", 1, "weights are drawn from 1 to this")
	chooseFlag(c, &shape, "shape", "the planted tree", gen.Shapes...)
	chooseFlag(c, &graph, "graph", "edges that follow the tree, or have skewed degrees and ignore it", "planted", "power-law")
	chooseFlag(c, &format, "format", "of the updates", "text", "json")
	chooseFlag(c, &ids, "ids", "the vertices' names", "integer", "text")
	output := flags.StringP("output", "o", "-", "`file` for the updates")
	treeFile := flags.String("tree", "", "write the planted tree to this `file`, as Newick")
	vectorFile := flags.String("vectors", "", "write 32 features a vertex to this `file`, as CSV; 24 of them are noise")
	return a.define(c, func([]string) error {
		if vertices < 2 || vertices > tree.MaxVertices || !(s.Deletes >= 0 && s.Deletes < 0.5) || s.MaxWeight < 1 || s.MaxWeight > 1<<16 {
			return errors.New("--vertices must be from 2 to 5e8, --deletes from 0 to below 0.5, and --max-weight from 1 to 65536")
		}
		return nil
	}, func(ctx context.Context, _ []string) error {
		t, err := plantTree(shape, int(vertices), ids == "text", a.seed)
		// The side files come first: a reader of the updates may need them.
		var outputs []files.Output
		if *treeFile != "" {
			outputs = append(outputs, files.Output{Path: *treeFile, Write: t.WriteNewick})
		}
		if *vectorFile != "" {
			outputs = append(outputs, files.Output{Path: *vectorFile, Write: func(w io.Writer) error {
				return gen.WriteVectors(w, t.Names(), gen.Vectors(t, 8, 24, a.seed))
			}})
		}
		if err != nil {
			return err
		}
		s.Updates, s.Seed = int64(updates), a.seed
		var all iter.Seq[gen.Update]
		if all = s.PowerLaw(int(vertices)); graph == "planted" {
			all = s.Planted(t)
		}
		return files.Write(a.stdout, append(outputs, files.Output{Path: *output, Write: func(w io.Writer) error {
			return gen.Write(interruptible{ctx, w}, t.Names(), all, format == "json")
		}})...)
	})
}

// plantTree returns a tree over n vertices, whose ids are their numbers or, with textIDs, like user-0000042.
func plantTree(shape string, n int, textIDs bool, seed uint64) (*tree.Tree, error) {
	parents, err := gen.Parents(shape, n, seed)
	if err != nil {
		return nil, err
	}
	if !textIDs {
		return tree.New(tree.Numbered(n), parents)
	}

	names := &tree.Names{}
	for vertex := range n {
		if _, err := names.Add(fmt.Appendf(nil, "user-%07d", vertex)); err != nil {
			return nil, err
		}
	}
	return tree.New(names, parents)
}

type interruptible struct {
	ctx context.Context
	w   io.Writer
}

func (i interruptible) Write(p []byte) (int, error) {
	if err := i.ctx.Err(); err != nil {
		return 0, err
	}
	return i.w.Write(p)
}
