package stream

import (
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"

	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream/internal/formats"
)

// Options tune a Consumer. The zero value is ready to use.
type Options struct {
	Unknown Unknown
	// SkipMalformed counts and passes over records that cannot be read.
	SkipMalformed bool
	// Rejects, if set, gets a line of JSON for each skipped malformed record,
	// before the position moves past it. If a write fails, so does Consume, with
	// an error that wraps the writer's.
	Rejects io.Writer
	// Threads is the most goroutines that decode, and that share the adding of a chunk.
	// Zero or less means one for each processor.
	Threads int
	// Warn, if set, is told once of each kind of oddity in the input, and of doubts about how it is read.
	Warn func(message string)
}

// Consumer feeds one sink. It can read several sources, in turn or at once.
type Consumer struct {
	sink    Sink
	records RecordSink // the sink again, or nil if it takes batches
	wants   formats.Wants
	spare   sync.Pool // of *Records
	options Options
	places  int // the decimal places of the sink's weights
	planned int // the number of vertices that were not adopted
	// dropsLoops is set if a self-loop of an unknown vertex is only counted, and is no fault.
	dropsLoops bool

	recorder    *Recorder    // that the sink is or embeds, or nil
	forgetsIDs  bool         // the recorder's names are emptied now and then
	forgettings atomic.Int64 // how often they have been

	names  sync.RWMutex // guards the sink's names
	commit sync.Mutex   // guards the sink, the sources' positions and the warner
	warner warner
	watch  func(j *job) // if set, sees each chunk once it is added
}

// NewConsumer returns a consumer. From then on, touch the sink only inside Pause or between calls of Consume.
func NewConsumer(sink Sink, o Options) (*Consumer, error) {
	if err := checkSink(sink); err != nil {
		return nil, err
	}
	if o.Rejects != nil && isNil(o.Rejects) {
		return nil, errors.New("the Rejects option holds a nil pointer; give a writer, or leave it unset")
	}
	var err error
	o.Unknown, err = chooseUnknown(sink, o.Unknown)
	if err != nil {
		return nil, err
	}

	c := &Consumer{
		sink:       sink,
		wants:      wantsOf(sink),
		options:    o,
		places:     sink.Options().Places(),
		planned:    sink.Names().Len(),
		dropsLoops: o.Unknown != Adopt,
		warner:     newWarner(sink, o.Warn),
	}
	c.records, _ = sink.(RecordSink)
	if s, isSketch := sink.(*sketch.Sketch); isSketch {
		c.planned = s.Plan().Leaves()
	}

	c.recorder = recorderOf(sink)
	if c.recorder != nil && c.recorder.mode.ForgetIDs && o.Unknown == Adopt {
		c.forgetsIDs = true
		c.planned = 0
	}
	return c, nil
}

// chooseUnknown fills in the default, and checks that the sink can follow the choice.
func chooseUnknown(sink Sink, choice Unknown) (Unknown, error) {
	sampled := sink.Options().Sample != 0
	switch choice {
	case "":
		if sampled {
			return Adopt, nil
		}
		return Refuse, nil
	case Refuse, Skip:
		return choice, nil
	case Adopt:
		if _, isSketch := sink.(*sketch.Sketch); isSketch && !sampled {
			return "", errors.New("adopted vertices are placed by their sampled edges, so Options.Unknown = Adopt needs Options.Sample")
		}
		return Adopt, nil
	default:
		return "", fmt.Errorf("unknown Options.Unknown %q; choose error, skip or adopt", choice)
	}
}

// Pause runs f while no chunk is being added, so that the sink and the sources' positions agree.
// A nil f does nothing.
func (c *Consumer) Pause(f func()) {
	if f == nil {
		return
	}
	c.commit.Lock()
	defer c.commit.Unlock()
	f()
}
