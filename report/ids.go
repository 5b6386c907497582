package report

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/hcstream/hcstream/internal/human"
	"github.com/hcstream/hcstream/internal/idcheck"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/tree"
)

// idWarnings lists what is suspicious about a sketch's ids, and about how few of them its plan
// shares with the stream. It leaves out what one of the plan's own warnings says already.
func idWarnings(ctx context.Context, s *sketch.Sketch, ofPlan []string) ([]string, error) {
	if s.Err() != nil {
		return nil, nil // the finalizer says why
	}

	c := &idChecker{sketch: s, planned: s.Plan().Leaves()}
	c.readSample = func() {
		if c.sample == nil && c.err == nil {
			c.sample, c.err = s.ViewSample(ctx)
		}
	}

	var warnings []string
	judged := idsFrom{Names: s.Names()}
	if mismatch := c.mismatch(); mismatch != "" {
		warnings = append(warnings, mismatch)
		judged.first = int32(c.planned) // the same cause would show again, as ids in two spellings
	}

	counts := s.Counts()
	oracle := idcheck.Side{Name: "the oracle", Names: s.Plan().Names()}
	if skipped := idcheck.Skipped(oracle, counts.Unknown, counts.Inserts+counts.Deletes); skipped != "" {
		warnings = append(warnings, skipped)
	}

	isHub := func(v int32) bool { return c.isHub(v + judged.first) }
	for _, message := range idcheck.Warnings(judged, isHub) {
		saysIt := func(earlier string) bool { return strings.HasSuffix(earlier, message) }
		if !slices.ContainsFunc(ofPlan, saysIt) {
			warnings = append(warnings, message)
		}
	}

	if c.sample != nil {
		c.sample.Close()
	}
	return warnings, c.err
}

// idsFrom is the names from one vertex on, numbered from 0.
type idsFrom struct {
	*tree.Names
	first int32
}

func (n idsFrom) Len() int { return n.Names.Len() - int(n.first) }

func (n idsFrom) AppendName(dst []byte, v int32) []byte { return n.Names.AppendName(dst, v+n.first) }

func (n idsFrom) Find(id []byte) int32 { return max(n.Names.Find(id)-n.first, -1) }

// idChecker answers the questions about ids that need the edges.
type idChecker struct {
	sketch  *sketch.Sketch
	planned int // the vertices below this are the plan's, and the rest were adopted

	// readSample sets sample, which stays nil if there is none, and err. It may have to recover the edges, so it is put off.
	readSample func()
	sample     *sketch.SampleView
	err        error
}

// isHub reports whether a vertex has two or more neighbours, and more than the mean.
// Once the sample is thinned it goes by weight, which is still exact.
func (c *idChecker) isHub(v int32) bool {
	c.readSample()
	if c.sample == nil {
		return false
	}
	vertices := c.sketch.Names().Len()

	if !c.sample.Whole {
		weight := float64(c.sample.Degree(v)) / math.Pow10(c.sketch.Options().Places())
		return weight*float64(vertices) > 2*c.sketch.TotalWeight()
	}

	neighbours := 0
	for edge := range c.sample.Edges(0, 1) {
		if edge.U == v || edge.V == v {
			neighbours++
		}
	}
	return neighbours >= 2 && neighbours*vertices > 2*c.sample.Len()
}

// littleCoverage is one in how many of a stream's ids a plan must know, even if it has no others.
const littleCoverage = 10

// mismatch returns a warning if the plan shares few ids with a stream whose other vertices were adopted, or else "".
func (c *idChecker) mismatch() string {
	names := c.sketch.Names()
	if c.planned == 0 || names.Len() == c.planned {
		return ""
	}
	c.readSample()
	if c.sample == nil {
		return ""
	}

	hasEdges := func(v int32) bool { return c.sample.Degree(v) != 0 }
	var shared, streamed int
	for v := range int32(names.Len()) {
		if !hasEdges(v) {
			continue
		}
		streamed++
		if int(v) < c.planned {
			shared++
		}
	}

	if !idcheck.SharesFew(shared, c.planned, streamed) && littleCoverage*shared >= streamed {
		return c.offByOne()
	}
	oracle := idcheck.Side{
		Name:     "the oracle",
		Names:    names,
		Includes: func(v int32) bool { return int(v) < c.planned && !hasEdges(v) },
	}
	stream := idcheck.Side{
		Name:     "the stream",
		Names:    names,
		Includes: func(v int32) bool { return int(v) >= c.planned && hasEdges(v) },
	}
	return fmt.Sprintf("the oracle knows %s of the stream's %s ids, so it does little for the tree: %s",
		human.Count(shared), human.Count(streamed), idcheck.Contrast(oracle, stream))
}

// offByOne returns a warning if the plan has the ids 0 to n-1 and the stream 1 to n, or the other way
// round, or else "". They then share nearly all ids, and perhaps not one of those is the same vertex.
func (c *idChecker) offByOne() string {
	names := c.sketch.Names()
	if names.Len() != c.planned+1 {
		return ""
	}

	adopted := int32(c.planned)
	lowest := names.Find([]byte("0"))
	highest := names.Find([]byte(strconv.Itoa(c.planned)))
	if min(lowest, highest) < 0 || max(lowest, highest) != adopted {
		return ""
	}

	unused := min(lowest, highest)
	if c.sample.Degree(unused) != 0 || !countsFromZero(names) {
		return ""
	}
	return fmt.Sprintf("only the oracle has the id %q, and only the stream %q, so one may count from 0 and the other from 1; "+
		"if so, number both alike", names.Name(unused), names.Name(adopted))
}

// countsFromZero reports whether the ids are 0 to n-1.
func countsFromZero(names *tree.Names) bool {
	var id []byte
	for number := range int64(names.Len()) {
		id = strconv.AppendInt(id[:0], number, 10)
		if names.Find(id) < 0 {
			return false
		}
	}
	return true
}
