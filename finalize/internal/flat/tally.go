package flat

import (
	"iter"
	"slices"

	"github.com/hcstream/hcstream/internal/mem"
	"github.com/hcstream/hcstream/internal/num"
)

// MaxLinked is the number of clusters, from label 0 on, between which a Tally keeps the weights.
const MaxLinked = 256

// Tally adds up the weights of a partition.
type Tally struct {
	// Labels are numbered by LargestFirst, which gave the Sizes.
	Labels []int32
	Sizes  []int

	// Inner is the weight of the edges within each cluster, and Outer of those that leave it.
	Inner, Outer []float64
	// Pull is the weight of each vertex's edges within its cluster.
	Pull []float64

	between []float64 // by num.Pair of two labels below MaxLinked
}

// NewTally starts the tally of a partition, whose labels it renumbers and keeps.
func NewTally(labels []int32) *Tally {
	sizes := LargestFirst(labels)
	return &Tally{
		Labels:  labels,
		Sizes:   sizes,
		Inner:   make([]float64, len(sizes)),
		Outer:   make([]float64, len(sizes)),
		Pull:    mem.Table[float64](len(labels)),
		between: make([]float64, num.Tri(min(len(sizes), MaxLinked))),
	}
}

// Ends are the vertices U and V of an edge, and their labels.
type Ends struct{ U, V, labelU, labelV int32 }

// Label looks up the labels of some ends. Any number of goroutines may do so while one adds.
func (t *Tally) Label(ends []Ends) {
	for i := range ends {
		e := &ends[i]
		e.labelU, e.labelV = t.Labels[e.U], t.Labels[e.V]
	}
}

// AddLabelled counts an edge whose ends have their labels.
func (t *Tally) AddLabelled(ends Ends, weight float64) {
	if ends.labelU == ends.labelV {
		t.Pull[ends.U] += weight
		t.Pull[ends.V] += weight
	}
	t.AddBetween(ends.labelU, ends.labelV, weight)
}

// Add counts an edge between two vertices.
func (t *Tally) Add(u, v int32, weight float64) {
	t.AddLabelled(Ends{U: u, V: v, labelU: t.Labels[u], labelV: t.Labels[v]}, weight)
}

// AddBetween counts weight between two clusters, or within one, at no vertex in particular.
func (t *Tally) AddBetween(a, b int32, weight float64) {
	if a == b {
		t.Inner[a] += weight
		return
	}

	t.Outer[a] += weight
	t.Outer[b] += weight
	if max(a, b) < MaxLinked {
		t.between[num.Pair(int(a), int(b))] += weight
	}
}

// Calibrate scales the weights of a sample so that they have the given sum within clusters, and give the given volumes.
func (t *Tally) Calibrate(inner float64, volumes []float64) {
	sampledInner, sampledOuter := sum(t.Inner), sum(t.Outer)
	for label, volume := range volumes {
		if sampledInner > 0 {
			t.Inner[label] = min(t.Inner[label]*max(inner, 0)/sampledInner, volume/2)
		}
		t.Outer[label] = volume - 2*t.Inner[label]
	}

	if sampledOuter > 0 {
		factor := sum(t.Outer) / sampledOuter
		for i := range t.between {
			t.between[i] *= factor
		}
	}
}

func sum(values []float64) (total float64) {
	for _, value := range values {
		total += value
	}
	return total
}

// Modularity is the partition's, or 0 if there is no weight.
func (t *Tally) Modularity() float64 {
	var inner, total, squares float64
	for label := range t.Sizes {
		volume := 2*t.Inner[label] + t.Outer[label]
		inner += t.Inner[label]
		total += volume
		squares += volume * volume
	}
	if total == 0 {
		return 0
	}
	return 2*inner/total - squares/(total*total)
}

// Link is the weight between two clusters, of which A has the lower label.
type Link struct {
	A, B   int32
	Weight float64
}

// Links yields the links above zero among the first MaxLinked clusters.
func (t *Tally) Links() iter.Seq[Link] {
	return func(yield func(Link) bool) {
		for b := range min(len(t.Sizes), MaxLinked) {
			for a, weight := range t.between[num.Tri(b):num.Tri(b+1)] {
				if weight > 0 && !yield(Link{A: int32(a), B: int32(b), Weight: weight}) {
					return
				}
			}
		}
	}
}

// BestConnected returns up to count members of each cluster: those of the
// highest Pull, the highest first, and among equals the lowest vertices.
func (t *Tally) BestConnected(count int) [][]int32 {
	best := make([][]int32, len(t.Sizes))
	for v, label := range t.Labels {
		list := best[label]
		place := len(list)
		for place > 0 && t.Pull[list[place-1]] < t.Pull[v] {
			place--
		}

		if place < count {
			kept := list[:min(len(list), count-1)]
			best[label] = slices.Insert(kept, place, int32(v))
		}
	}
	return best
}
