package oracles

import (
	"github.com/hcstream/hcstream/internal/footprint"
	"github.com/hcstream/hcstream/tree"
)

// plannedSize is that of a sketch over some vertices in full blocks.
func (o Oracle) plannedSize(names *tree.Names) footprint.Graph {
	ids := footprint.Of(names)
	block := min(int64(o.Build.BlockSize), ids.Count)
	return footprint.Graph{IDs: ids, Planned: ids, Counters: ids.Count * block / 2, Sampled: o.Sampled}
}

// checkFits refuses vertices that would pass the bound, before a plan is made for them.
func (o Oracle) checkFits(names *tree.Names) error {
	if !o.Bound.IsSet() || names == nil {
		return nil
	}
	return o.Bound.Check(o.plannedSize(names))
}

// counterBytes is the most that the counters of a plan over some vertices may take.
func (o Oracle) counterBytes(names *tree.Names) int64 {
	if o.Bound.Bytes == 0 {
		return o.MaxBytes
	}
	return min(o.MaxBytes, o.Bound.CounterRoom(o.plannedSize(names)))
}
