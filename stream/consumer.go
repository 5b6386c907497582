package stream

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream/internal/formats"
	"github.com/hcstream/hcstream/stream/internal/guard"
	"github.com/hcstream/hcstream/tree"
)

// Options tune a Consumer. The zero value is ready to use.
type Options struct {
	Unknown Unknown
	// SkipMalformed counts and passes over records that cannot be read.
	SkipMalformed bool
	// Rejects, if set, gets a line of JSON for each skipped malformed record,
	// before the position moves past it.
	Rejects io.Writer
	// Threads is the number of decoding goroutines; zero means one for each processor.
	Threads int
	// Warn, if set, is told once of each kind of oddity in the input.
	Warn func(message string)
}

// Consumer feeds one sink. It can read several sources, in turn or at once.
type Consumer struct {
	sink    Sink
	options Options
	places  int
	planned int // the vertices that were not adopted
	// A sketch has no use for a vertex that is only ever its own neighbour.
	dropsLoops bool

	names  sync.RWMutex // guards the sink's names
	commit sync.Mutex   // guards the sink, the sources' positions and what follows
	notes  formats.Notes
}

// NewConsumer returns a consumer. From then on, touch the sink only inside Pause or between calls of Consume.
func NewConsumer(sink Sink, o Options) (*Consumer, error) {
	s, isSketch := sink.(*sketch.Sketch)
	planned := sink.Names().Len()
	if isSketch {
		planned = s.Plan().Leaves()
	}
	sampled := sink.Options().Sample != 0
	if o.Unknown == "" && sampled {
		o.Unknown = Adopt
	}
	switch o.Unknown = cmp.Or(o.Unknown, Refuse); {
	case o.Unknown != Refuse && o.Unknown != Skip && o.Unknown != Adopt:
		return nil, fmt.Errorf("unknown Options.Unknown %q; choose error, skip or adopt", o.Unknown)
	case o.Unknown == Adopt && isSketch && !sampled:
		return nil, errors.New("adopted vertices are placed by their sampled edges, so Options.Unknown = Adopt needs Options.Sample")
	}
	return &Consumer{sink: sink, options: o, places: sink.Options().Places(), planned: planned, dropsLoops: isSketch || o.Unknown != Adopt}, nil
}

// Pause runs f while no chunk is being added, so that the sink and the sources' positions agree.
func (c *Consumer) Pause(f func()) {
	c.commit.Lock()
	defer c.commit.Unlock()
	f()
}

// job is a chunk on its way through the consumer.
type job struct {
	guard.Delivery
	number   int
	records  int
	resolved bool
	err      error
}

// resolve looks up the vertices, sets those that it does not find to -1, and reports whether it found them all.
func (j *job) resolve(names *tree.Names) bool {
	if !j.StaleVertices {
		return j.Resolve(names)
	}

	foundAll := true
	for i := range j.Batch.Ends {
		j.Batch.Ends[i] = names.Find(j.ID(i))
		if j.Batch.Ends[i] < 0 {
			foundAll = false
		}
	}
	return foundAll
}

// learns reports whether the source has a cache of vertices to which this chunk adds.
func (j *job) learns() bool { return !j.StaleVertices && j.Learns() }

// prepare does all that can be done in parallel.
func (c *Consumer) prepare(j *job) {
	if j.Unpack != nil {
		if j.err = j.Unpack(j.Chunk); j.err != nil {
			return
		}
	}
	if err := j.Decode(c.places, c.options.SkipMalformed); err != nil {
		j.err = &RecordError{Place: j.Place(0), Err: err}
		return
	}
	j.records = len(j.Batch.Weights) + len(j.Bad)
	c.names.RLock()
	j.resolved = j.resolve(c.sink.Names())
	if !j.resolved && c.options.Unknown == Skip {
		j.resolved = c.settle(j) == nil
	}
	c.names.RUnlock()
	if j.resolved {
		c.sink.Prepare(&j.Batch)
	}
}

// settle deals with the vertices that were not found, and drops the updates that are skipped.
func (c *Consumer) settle(j *job) error {
	b, names, kept := &j.Batch, c.sink.Names(), 0
	for i, w := range b.Weights {
		ends := [2]int32(b.Ends[2*i:])
		if ends[0] < 0 && ends[1] < 0 && c.dropsLoops && bytes.Equal(j.ID(2*i), j.ID(2*i+1)) {
			b.Counts.SelfLoops++
			continue
		}
		for side, v := range ends {
			if v >= 0 {
				continue
			}
			var err error
			id := j.ID(2*i + side)
			if ends[side] = names.Find(id); ends[side] >= 0 {
				continue
			}
			switch twin := lookalike(names, id); {
			case twin >= 0 && int(twin) < c.planned:
				ends[side] = twin
			case c.options.Unknown == Adopt:
				if ends[side], err = names.Add(id); twin >= 0 {
					j.Notes |= formats.NoteLookalike
				}
			case c.options.Unknown == Refuse:
				err = fmt.Errorf("%w; add it to the oracle, or use Options.Unknown = Skip or Options.Unknown = Adopt", &sketch.UnknownVertexError{ID: string(id)})
			}
			if err != nil {
				return &RecordError{Place: j.Place(j.Offset(2*i + side)), Err: err}
			}
		}
		if ends[0] < 0 || ends[1] < 0 {
			b.Counts.Unknown++
			continue
		}
		b.Ends[2*kept], b.Ends[2*kept+1], b.Weights[kept] = ends[0], ends[1], w
		kept++
	}
	b.Ends, b.Weights = b.Ends[:2*kept], b.Weights[:kept]
	return nil
}

// lookalike finds an id in another of Unicode's equivalent spellings, such as macOS gives to file names.
func lookalike(names *tree.Names, id []byte) int32 {
	if !slices.ContainsFunc(id, func(b byte) bool { return b >= utf8.RuneSelf }) {
		return -1
	}
	return max(names.Find(norm.NFC.Bytes(id)), names.Find(norm.NFD.Bytes(id)))
}

// apply adds a prepared job whole, or not at all.
func (c *Consumer) apply(j *job) error {
	if j.err != nil {
		return j.err
	}
	c.commit.Lock()
	defer c.commit.Unlock()
	rejects, malformed := c.malformed(j)
	if !j.resolved && (malformed == nil || c.options.Unknown == Refuse) || j.learns() {
		// An unknown vertex can only lie before the malformed record, so it is reported first.
		if err := c.settleNames(j); err != nil {
			return err
		}
	}
	if malformed != nil {
		return malformed
	}
	if len(rejects) > 0 {
		if _, err := c.options.Rejects.Write(rejects); err != nil {
			return fmt.Errorf("cannot keep a rejected record: %w", err)
		}
	}
	j.Batch.Counts.Malformed += int64(len(j.Bad))
	if err := c.sink.ApplyTimes(&j.Batch, cmp.Or(j.Times, 1)); errors.Is(err, sketch.ErrOverflow) {
		return fmt.Errorf("at or after %s: %w", j.Place(0), err)
	} else if err != nil {
		return err
	}
	if fresh := j.Notes &^ c.notes; fresh != 0 && c.options.Warn != nil {
		for _, message := range fresh.Messages() {
			c.options.Warn(j.Place(0).Source + ": " + message)
		}
	}
	if c.notes |= j.Notes; j.Commit != nil {
		j.Commit(j.records)
	}
	return nil
}

func (c *Consumer) settleNames(j *job) (err error) {
	c.names.Lock()
	defer c.names.Unlock()
	if !j.resolved {
		err = c.settle(j)
	}
	if err == nil && j.learns() {
		j.Learn(c.sink.Names())
	}
	return err
}

// malformed returns the lines for Rejects, or the record that stops the stream.
func (c *Consumer) malformed(j *job) (rejects []byte, err error) {
	for _, bad := range j.Bad {
		fatal := !c.options.SkipMalformed
		if !fatal && c.options.Rejects == nil {
			continue
		}
		e := &RecordError{Place: j.Place(bad.Start), Record: slices.Clone(j.Data[bad.Start:bad.End]), Err: bad.Err}
		if fatal {
			return nil, e
		}
		rejects = e.appendReject(rejects)
	}
	return rejects, nil
}
