package job

import (
	"fmt"
	"io"
	"os"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/files"
	"github.com/hcstream/hcstream/preprocess"
	"github.com/hcstream/hcstream/stream"
)

type inspectedPlan struct {
	Kind string `json:"kind"`
	PlanReport
}

type inspectedState struct {
	Kind     string   `json:"kind"`
	ID       string   `json:"id"`
	Parts    []string `json:"merged_from,omitempty"`
	Vertices int      `json:"vertices"`
	Tally
	TotalWeight  float64        `json:"total_weight"`
	SketchBytes  int64          `json:"sketch_bytes"`
	SampledEdges int            `json:"sampled_edges"`
	Decimals     int            `json:"decimals"`
	Sample       string         `json:"sample"`
	Seed         uint64         `json:"seed"`
	Unknown      stream.Unknown `json:"unknown"`
	Plan         PlanReport     `json:"plan"`
	stream.Progress
}

// Inspect describes a plan, a state directory or an exported state as JSON, or writes its plan as Newick.
func Inspect(w io.Writer, path string, newick bool, maxBytes int64, console *Console) error {
	if !isState(path) {
		plan, err := files.Read(path, preprocess.ReadPlan)
		if err != nil {
			return err
		} else if newick {
			return plan.Tree.WriteNewick(w)
		}
		return JSON(inspectedPlan{"plan", NewPlanReport(plan)})(w)
	}
	j, err := Load(path, maxBytes, console)
	if err != nil {
		return err
	}
	s, o := j.Sketch, j.Sketch.Options()
	if newick {
		return s.Plan().WriteNewick(w)
	}
	for i := range j.Progress.Files {
		j.Progress.Files[i].Head = nil
	}
	return JSON(inspectedState{"state", j.ID, j.Parts, s.Names().Len(), NewTally(s.Counts()), s.TotalWeight(), s.Bytes(), s.SampledEdges(),
		o.Places(), SampleName(o.Sample), o.Seed, j.Unknown, NewPlanReport(&preprocess.Plan{Tree: s.Plan(), Info: j.Plan}), j.Progress})(w)
}

func isState(path string) bool {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return err == nil && info.IsDir()
	}
	magic, _ := files.Read(path, func(r io.Reader) (magic string, err error) {
		_, err = fmt.Fscanf(r, "%8s", &magic)
		return magic, err
	})
	return magic == "HCSSTATE"
}
