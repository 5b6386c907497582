package finalize

import (
	"errors"
	"fmt"
	"slices"

	"github.com/hcstream/hcstream/finalize/internal/evidence"
	"github.com/hcstream/hcstream/finalize/internal/flat"
	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tree"
)

// Previous is an earlier result to stay close to. Its vertices are matched by
// their ids, and need not be the same as the sketch's. Run does not change it.
type Previous struct {
	// Tree is where the search starts. It may be nil, and its heights do not matter.
	Tree *tree.Tree
	// Clusters are kept, with their ids, as far as the graph allows. It may be nil.
	Clusters *Assignment
	// Drift is the Result.Drift that came with Tree, or 0 if that is not known.
	Drift float64
}

// AsPrevious returns what a later Run needs in order to stay close to the result.
func (r *Result) AsPrevious() *Previous {
	previous := &Previous{Tree: r.Tree, Drift: r.Drift}
	if r.Clustering != nil {
		assignment := r.Clustering.Assignment // a copy, which does not keep the figures in memory
		previous.Clusters = &assignment
	}
	return previous
}

// MaxClusterID is the largest id of a cluster: the last whole number that JSON's readers keep exactly.
const MaxClusterID = 1<<53 - 1

// Assignment gives each vertex the id of its cluster.
type Assignment struct {
	Names *tree.Names
	// IDs has an entry for each vertex of Names, from 0 to MaxClusterID.
	IDs []int
	// NextID is above every id that was ever in use, so that none is used again.
	// In a Previous it may be 0, which stands for one more than the highest of IDs.
	NextID int
}

// check reports an assignment that is not consistent.
func (a *Assignment) check() error {
	if a.Names == nil || a.Names.Len() != len(a.IDs) {
		return errors.New("the previous clusters need Names, and one entry of IDs for each of them")
	}

	isOutOfRange := func(id int) bool { return id < 0 || id > MaxClusterID }
	if v := slices.IndexFunc(a.IDs, isOutOfRange); v >= 0 {
		return fmt.Errorf("the previous cluster of %.80q has the id %d; ids run from 0 to %d",
			a.Names.Name(int32(v)), a.IDs[v], MaxClusterID)
	}
	return nil
}

// earlierClusters is an assignment over the leaves of a new tree.
type earlierClusters struct {
	labels []int32 // by leaf: an index into ids, or flat.None for a vertex that has arrived
	ids    []int   // in rising order
	sizes  []int   // beside ids, with the members that have left
	nextID int
}

// over carries an assignment, which may be nil, to other names.
func (a *Assignment) over(names *tree.Names) earlierClusters {
	earlier := earlierClusters{labels: num.Fill[int32](names.Len(), flat.None)}
	if a == nil {
		return earlier
	}

	labelOf := map[int]int32{}
	for _, id := range a.IDs {
		if _, isListed := labelOf[id]; !isListed {
			labelOf[id] = flat.None
			earlier.ids = append(earlier.ids, id)
		}
	}
	slices.Sort(earlier.ids)

	earlier.nextID = min(max(a.NextID, 0), MaxClusterID+1)
	for label, id := range earlier.ids {
		labelOf[id] = int32(label)
		earlier.nextID = max(earlier.nextID, id+1)
	}

	earlier.sizes = make([]int, len(earlier.ids))
	for v, leaf := range evidence.MatchNames(a.Names, names) {
		label := labelOf[a.IDs[v]]
		earlier.sizes[label]++
		if leaf >= 0 {
			earlier.labels[leaf] = label
		}
	}
	return earlier
}
