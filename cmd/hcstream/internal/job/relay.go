package job

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/files"
	"github.com/hcstream/hcstream/finalize"
	"github.com/hcstream/hcstream/internal/human"
	"github.com/hcstream/hcstream/report"
	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/stream/kafka"
	"github.com/hcstream/hcstream/tree"
)

// countingSink is a sink that is no sketch.
type countingSink interface {
	stream.Sink
	Counts() sketch.Counts
}

// relay reads the input into such a sink, with progress. When following, the end of ctx is no error.
func (in Input) relay(ctx context.Context, sink countingSink, console *Console) error {
	r, err := in.start(sink, console)
	if err != nil {
		return err
	}
	stop := console.Phase("stream", "updates", func() (n int64) {
		r.consumer.Pause(func() { n = NewTally(sink.Counts()).Updates })
		return n
	})
	if err = r.read(ctx); errors.Is(err, context.Canceled) && in.Read.Follow {
		err = nil
	}
	seconds := stop()
	if err := errors.Join(err, r.close()); err != nil {
		return err
	}
	console.Line("stream", fmt.Sprintf("%s; %.2f s", NewTally(sink.Counts()), seconds))
	warnOfRounding(console, sink.Counts(), sink.Options().Places())
	return nil
}

// Record writes the input as a recording.
func Record(ctx context.Context, in Input, decimals int, path string, stdout io.Writer, console *Console) error {
	in.Consume.Unknown = stream.Adopt
	return files.Write(stdout, files.Output{Path: path, Write: func(w io.Writer) error {
		recorder := stream.NewRecorder(w, decimals)
		if err := in.relay(ctx, recorder, console); err != nil {
			return err
		}
		return recorder.Close()
	}})
}

// Produce writes the input to a topic.
func Produce(ctx context.Context, in Input, to kafka.Address, o kafka.ProduceOptions, console *Console) error {
	in.Consume.Unknown, in.Kafka.Warn = stream.Adopt, console.Warn
	topic, err := kafka.Dial(ctx, to, in.Kafka)
	if err != nil {
		return err
	}
	defer func() { _ = topic.Close() }()
	producer, err := topic.Producer(ctx, o)
	if err != nil {
		return err
	}
	if err = in.relay(ctx, producer, console); err == nil {
		err = producer.Flush()
	}
	acknowledged, unsure := producer.Written()
	if err != nil && acknowledged+unsure == 0 {
		return fmt.Errorf("%w\nnothing was written to the topic", err)
	} else if err != nil {
		return fmt.Errorf("%w\nthe topic keeps the %s updates that it acknowledged, and perhaps up to %s more; producing the input again would count those twice, so produce it to a new topic",
			err, human.Count(acknowledged), human.Count(unsure))
	}
	console.Line("produce", fmt.Sprintf("%s records acknowledged by all in-sync replicas of %s", human.Count(acknowledged), to))
	return nil
}

// ScoreReport is what `score` writes.
type ScoreReport struct {
	Vertices int  `json:"vertices"`
	Binary   bool `json:"binary"`
	Tally
	Score
}

// ScoreTree finds a tree's exact cost on the input.
func ScoreTree(ctx context.Context, t *tree.Tree, in Input, decimals int, clamp bool, console *Console) (ScoreReport, error) {
	scorer := stream.NewScorer(t, decimals)
	if err := in.relay(ctx, scorer, console); err != nil {
		return ScoreReport{}, err
	}
	cost, weight, err := scorer.Cost(clamp)
	return ScoreReport{t.Leaves(), t.Widest() <= 2, NewTally(scorer.Counts()), report.NewScore(finalize.Result{Tree: t, Cost: cost, TotalWeight: weight, Exact: true})}, err
}
