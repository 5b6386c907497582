package stream

import (
	"bytes"
	"fmt"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream/internal/formats"
	"github.com/hcstream/hcstream/tree"
)

// A chunk's ids become vertices in two steps. lookUpVertices finds the known
// ones, for many chunks at once. finishVertices deals with the rest, for one
// chunk at a time and in order, so that adopted vertices are numbered alike
// whatever the number of threads.

// notFound is the number of an id that the sink's names lack.
const notFound = -1

// lookUpVertices numbers the vertices that the sink knows, and sets j.resolved if that leaves nothing to do.
func (c *Consumer) lookUpVertices(j *job) {
	c.findVertices(j)

	// Skipping adds no names, so it need not wait for the chunk's turn.
	if !j.resolved && c.options.Unknown == Skip {
		c.names.RLock()
		defer c.names.RUnlock()

		err := c.settleUnknown(j)
		j.resolved = err == nil
	}
}

// findVertices numbers the vertices that the sink knows, and sets j.resolved if those are all.
func (c *Consumer) findVertices(j *job) {
	c.resolve(j)
	if !j.resolved && c.options.Unknown == Adopt && c.records == nil {
		j.ListMissed()
	}
}

func (c *Consumer) resolve(j *job) {
	c.names.RLock()
	defer c.names.RUnlock()

	if j.StaleVertices {
		j.resolved = j.findEach(c.sink.Names())
	} else {
		j.resolved = j.Resolve(c.sink.Names())
	}
}

// findEach does what Resolve does, without the source's cache of vertices.
func (j *job) findEach(names *tree.Names) (foundAll bool) {
	foundAll = true
	for end := range j.Batch.Ends {
		j.Batch.Ends[end] = names.Find(j.ID(end))
		if j.Batch.Ends[end] == notFound {
			foundAll = false
		}
	}
	return foundAll
}

// adoptVertices settles the rest of a chunk's vertices, and those that it declares. A RecordSink's
// are settled already, and it has no use for a vertex without an edge.
func (c *Consumer) adoptVertices(j *job) error {
	if c.records != nil {
		return nil
	}
	if err := c.finishVertices(j); err != nil {
		return err
	}
	return c.declareVertices(j)
}

// finishVertices settles the vertices that were not found, and adds to the source's cache of vertices.
func (c *Consumer) finishVertices(j *job) error {
	extendsCache := !j.StaleVertices && j.Learns()
	if j.resolved && !extendsCache {
		return nil
	}
	c.names.Lock()
	defer c.names.Unlock()

	if !j.resolved && c.options.Unknown == Adopt {
		if err := c.adoptMissed(j); err != nil {
			return err
		}
		j.resolved = j.Missed.Complete
	}
	if !j.resolved {
		if err := c.settleUnknown(j); err != nil {
			return err
		}
	}
	if extendsCache {
		j.Learn(c.sink.Names())
	}
	return nil
}

// adoptMissed numbers the ids that a chunk has listed as missed. Looking them up again, many
// at a time, finds those that were adopted since, and brings the places of the others into the cache.
func (c *Consumer) adoptMissed(j *job) error {
	missed := &j.Missed
	var found [256]int32

	for from := 0; from < len(missed.Spans); from += len(found) {
		spans := missed.Spans[from:min(from+len(found), len(missed.Spans))]
		c.sink.Names().FindAll(missed.Text, spans, found[:])

		for i, span := range spans {
			end := int(missed.Ends[from+i])
			vertex := found[i]
			if vertex == notFound {
				var err error
				vertex, err = c.settleID(j, missed.Text[span.Start:span.End])
				if err != nil {
					return &RecordError{Place: j.Place(j.Offset(end)), Err: err}
				}
			}
			j.Batch.Ends[end] = vertex
		}
	}
	return nil
}

// declareVertices adopts the vertices that a chunk declares. Unless vertices are
// adopted they are left out, which loses no edge and so is no fault.
func (c *Consumer) declareVertices(j *job) error {
	recorded := j.NewIDs()
	adopts := c.options.Unknown == Adopt
	if !j.Declares() && (recorded == nil || !adopts) {
		return nil
	}
	c.names.Lock()
	defer c.names.Unlock()

	declared := j.Declared()
	if recorded != nil {
		declared = recorded
	}
	for id := range declared {
		if !adopts {
			c.warnIfUnknown(j, id)
			continue
		}
		if _, err := c.settleID(j, id); err != nil {
			return &RecordError{Place: j.Place(0), Err: err}
		}
	}
	return nil
}

// warnIfUnknown warns of a declared vertex that the sink lacks.
func (c *Consumer) warnIfUnknown(j *job, id []byte) {
	names := c.sink.Names()
	if names.Find(id) != notFound || findEquivalent(names, id) != notFound {
		return
	}
	c.warner.warnOnce("unknown declared vertex", Place{Source: j.Place(0).Source}, func() string {
		return fmt.Sprintf("it declares vertices that the plan or the tree lacks, such as %.80q, and those are left out", id)
	})
}

// settleUnknown applies Options.Unknown to the vertices that were not found, and drops the updates that are skipped.
func (c *Consumer) settleUnknown(j *job) error {
	batch := &j.Batch
	kept := 0
	for i, weight := range batch.Weights {
		if batch.Ends[2*i] == notFound || batch.Ends[2*i+1] == notFound {
			keep, err := c.settleUpdate(j, i)
			if err != nil {
				return err
			}
			if !keep {
				continue
			}
		}

		batch.Ends[2*kept] = batch.Ends[2*i]
		batch.Ends[2*kept+1] = batch.Ends[2*i+1]
		batch.Weights[kept] = weight
		kept++
	}

	batch.Ends = batch.Ends[:2*kept]
	batch.Weights = batch.Weights[:kept]
	return nil
}

// settleUpdate numbers the ends of update i that were not found, or else counts the update as skipped.
func (c *Consumer) settleUpdate(j *job, i int) (keep bool, err error) {
	ends := j.Batch.Ends
	u, v := 2*i, 2*i+1

	neitherFound := ends[u] == notFound && ends[v] == notFound
	if c.dropsLoops && neitherFound && bytes.Equal(j.ID(u), j.ID(v)) {
		j.Batch.Counts.SelfLoops++
		return false, nil
	}

	for end := u; end <= v; end++ {
		if ends[end] != notFound {
			continue
		}
		ends[end], err = c.settleID(j, j.ID(end))
		if err != nil {
			return false, &RecordError{Place: j.Place(j.Offset(end)), Err: err}
		}
	}

	if ends[u] == notFound || ends[v] == notFound {
		j.Batch.Counts.Unknown++
		return false, nil
	}
	return true, nil
}

// settleID returns the vertex of an id that the first look-up missed, or notFound if it is to be skipped.
func (c *Consumer) settleID(j *job, id []byte) (int32, error) {
	names := c.sink.Names()

	// It may have been adopted since, or have needed trimming or converting to UTF-8.
	vertex := names.Find(id)
	if vertex != notFound {
		return vertex, nil
	}
	equivalent := findEquivalent(names, id)
	if equivalent != notFound && int(equivalent) < c.planned {
		return equivalent, nil
	}

	switch c.options.Unknown {
	case Adopt:
		// Joining two adopted spellings would name the vertex by whichever came first.
		if equivalent != notFound {
			j.Notes |= formats.NoteLookalike
		}
		return names.Add(id)
	case Refuse:
		return notFound, unknownVertex(id)
	default:
		return notFound, nil
	}
}

func unknownVertex(id []byte) error {
	unknown := &sketch.UnknownVertexError{ID: string(id)}
	return fmt.Errorf("%w; add it to the oracle, or use Options.Unknown = Skip or Options.Unknown = Adopt", unknown)
}

// findEquivalent finds the vertex whose id is canonically equivalent in Unicode:
// the same text with its accents composed (NFC), or decomposed (NFD) as in macOS's file names.
func findEquivalent(names *tree.Names, id []byte) int32 {
	beyondASCII := func(b byte) bool { return b >= utf8.RuneSelf }
	if !slices.ContainsFunc(id, beyondASCII) {
		return notFound
	}

	composed := names.Find(norm.NFC.Bytes(id))
	decomposed := names.Find(norm.NFD.Bytes(id))
	return max(composed, decomposed)
}
