package sketch

import "math"

// Shortfall describes a starved sample: edges that were later deleted, or that
// came before most vertices did, have lowered its limits. So it holds fewer of the
// graph's edges than its budget allows, and lacks too many for the backstop to give back.
type Shortfall struct {
	// Budget is the most edges that the sample may hold.
	Budget int
	// GraphEdges estimates how many the graph has.
	GraphEdges int
	// Sample is the Options.Sample with which the same stream gives the whole graph.
	Sample int
	// MaxBytes is the Options.MaxBytes that goes with it, or 0 if the present one does.
	MaxBytes int64
}

const (
	// starvedShare is one in how many edges of its budget a starved sample holds at
	// most. Thinning alone leaves more, even at two edges a vertex.
	starvedShare = 3

	// smallGraph is the part of the budget that Options.Sample promises to give whole, and room for an estimate's error.
	smallGraph = 0.6
)

// shortfall returns nil unless a thinned sample is starved. out is its export.
func (s *Sketch) shortfall(out *Sample) *Shortfall {
	if s.sample.isCramped() {
		return nil // a larger Options.Sample would not help, and Bounding says what would
	}

	budget := s.sample.budget()
	held := len(out.Edges)
	likely, atMost := estimateEdges(out)
	atMost = min(atMost, float64(s.sample.clock))

	// Unlike the count of deletes, this has the updates that were taken back out.
	removals := int64(s.sample.clock) - s.counts.Inserts

	holdsLittle := starvedShare*held < budget && 2*float64(held) <= likely
	wasFlooded := holdsLittle && removals > int64(held)
	shouldBeWhole := likely <= smallGraph*float64(budget)
	if !wasFlooded && !shouldBeWhole {
		return nil
	}

	short := &Shortfall{Budget: budget, GraphEdges: int(likely), Sample: s.sample.perVertexFor(atMost)}
	if need := s.bytesWith(short.Sample); need > s.options.MaxBytes {
		short.MaxBytes = need
	}
	return short
}

// estimateEdges estimates the number of the graph's edges, and gives a bound that
// it seldom passes. Each sampled edge stands for one over its chance. That is done
// for the followed edges and for the held-out ones, and the more precise counts.
func estimateEdges(out *Sample) (likely, atMost float64) {
	const standardErrors = 4

	var total, variance float64
	for _, edges := range [][]SampledEdge{out.Edges, out.HeldOut} {
		var sum, squares float64
		for _, e := range edges {
			if e.Chance > 0 {
				standsFor := 1 / float64(e.Chance)
				sum += standsFor
				squares += standsFor * (standsFor - 1)
			}
		}

		isMorePrecise := squares*total*total < variance*sum*sum
		if total == 0 || isMorePrecise {
			total = sum
			variance = squares
		}
	}

	var withEdges float64
	for _, degree := range out.Degrees {
		if degree != 0 {
			withEdges++
		}
	}
	pairs := withEdges * (withEdges - 1) / 2
	if total == 0 {
		return withEdges / 2, pairs // no edge was sampled
	}
	return max(total, withEdges/2), min(total+standardErrors*math.Sqrt(variance), pairs)
}

// perVertexFor is the budget of a vertex with which a graph of so many edges fits
// half of the budget at the first thinning. That comes no earlier than it did, and
// with k edges a vertex, never before there are 2k vertices. It is above the present one, which has failed.
func (s *sample) perVertexFor(edges float64) int {
	vertices := float64(len(s.vertices))
	if s.backstop != nil {
		vertices = min(vertices, max(float64(s.backstop.firstVertices), 2*math.Sqrt(edges)))
	}

	perVertex := math.Ceil(2 * edges / vertices)
	return int(min(max(perVertex, float64(s.perVertex+1)), MaxSample))
}

// bytesWith is the most that the counters, the table and the backstop take with a budget of perVertex.
func (s *Sketch) bytesWith(perVertex int) int64 {
	larger := sample{perVertex: perVertex, vertices: s.sample.vertices}
	backstop := rowSize*larger.firstRows() + markSize*len(larger.vertices)
	return CounterBytes(s.plan) + int64(slotSize*larger.fullSlots()+backstop)
}
