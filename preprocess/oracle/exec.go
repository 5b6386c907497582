package oracle

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync/atomic"
	"time"

	"github.com/hcstream/hcstream/tree"
)

const (
	// closeGrace is how long a program has to leave once its input has ended.
	closeGrace = 2 * time.Second
	// cancelledGrace is the most that is left of that after a cancel. With
	// stderrDelay it stays under the second that a cancel may take.
	cancelledGrace = 400 * time.Millisecond
	// stderrDelay is how long the program's children may hold its standard error once it has gone.
	stderrDelay = 250 * time.Millisecond
	// exitDelay is how long after the end of its output a program may exit, for a message to say so.
	exitDelay = time.Second
	// answerBuffer is the size of a pipe, and holds the longest id many times.
	answerBuffer = 64 << 10
)

// Program is an oracle in another process. It is sent lines of three ids with
// tabs between them, and an empty line after each batch. It answers each
// question with a line that holds the id that splits away, and flushes its
// output at the empty line.
type Program struct {
	names      *tree.Names
	timeout    time.Duration
	closeGrace time.Duration
	cmd        *exec.Cmd
	stdin      io.WriteCloser
	stdout     *os.File
	answers    *bufio.Reader // reads stdout
	exited     chan struct{}

	lastContext atomic.Pointer[context.Context] // of the latest call of Ask
	turn        chan struct{}                   // holds a value for the whole of a batch
	answered    atomic.Int64
	failure     error // once it is set, the program has been killed
}

// Start runs command, split into words with quotes as a shell would, but with
// no shell and no expansion. The program may be silent for timeout while it
// owes an answer; zero means 30 seconds. Its standard error goes to stderr, or
// nowhere if that is nil.
func Start(command string, names *tree.Names, timeout time.Duration, stderr io.Writer) (*Program, error) {
	if names == nil {
		return nil, errNoNames
	}
	if timeout < 0 {
		return nil, fmt.Errorf("%v is negative, and so cannot be Start's timeout", timeout)
	}
	words, err := splitWords(command)
	if err != nil {
		return nil, err
	}
	if err := checkSendable(names); err != nil {
		return nil, err
	}

	p := &Program{
		names:      names,
		timeout:    cmp.Or(timeout, defaultTimeout),
		closeGrace: closeGrace,
		cmd:        exec.Command(words[0], words[1:]...),
		exited:     make(chan struct{}),
		turn:       make(chan struct{}, 1),
	}
	p.cmd.Stderr = stderr
	p.cmd.WaitDelay = stderrDelay
	if err := p.start(); err != nil {
		return nil, err
	}
	return p, nil
}

// checkSendable refuses ids that hold the protocol's own separators.
func checkSendable(names *tree.Names) error {
	for v := range int32(names.Len()) {
		id := names.Name(v)
		if strings.ContainsAny(id, "\t\r\n") {
			return fmt.Errorf("the id %q has a tab or a line break, which an exec: oracle cannot be sent; rename it or use an http oracle", id)
		}
	}
	return nil
}

// start connects the pipes and starts the process.
func (p *Program) start() error {
	stdin, err := p.cmd.StdinPipe()
	if err != nil {
		return err
	}

	// Unlike StdoutPipe's, this pipe can still be read after Wait.
	stdout, programsEnd, err := os.Pipe()
	if err != nil {
		return err
	}
	defer func() { _ = programsEnd.Close() }() // the process has its own copy
	p.cmd.Stdout = programsEnd

	if err := p.cmd.Start(); err != nil {
		_ = stdout.Close()
		return fmt.Errorf("cannot start the oracle program: %w; check its path and that it is executable", err)
	}
	p.stdin = stdin
	p.stdout = stdout
	p.answers = bufio.NewReaderSize(stdout, answerBuffer)

	go func() {
		_ = p.cmd.Wait() // ProcessState holds the outcome
		close(p.exited)
	}()
	return nil
}

// Names implements Oracle.
func (p *Program) Names() *tree.Names { return p.names }

// Ask implements Oracle. Batches take turns. If ctx ends during a batch, the
// program is killed, and the answers that it has given stay in away.
func (p *Program) Ask(ctx context.Context, questions []Triplet, away []uint8) error {
	if p.cmd == nil {
		return errors.New("the oracle program has not been started; make it with Start")
	}
	if err := checkBatch(p.names, questions, away); err != nil {
		return err
	}
	p.lastContext.Store(&ctx)

	select {
	case p.turn <- struct{}{}:
		defer func() { <-p.turn }()
	case <-ctx.Done():
		return ctx.Err()
	}
	if p.failure != nil || ctx.Err() != nil {
		return errors.Join(p.failure, ctx.Err())
	}

	stopWatching := context.AfterFunc(ctx, p.kill)
	err := p.exchange(ctx, questions, away)
	cancelled := !stopWatching()
	if cancelled {
		err = fmt.Errorf("the oracle program %s was stopped: %w", p.cmd.Args[0], ctx.Err())
	}

	if err != nil {
		p.kill()
		p.failure = err
	}
	return err
}

// exchange sends a batch and reads its answers. The program may answer before
// it has read everything, so the two go on at once.
func (p *Program) exchange(ctx context.Context, questions []Triplet, away []uint8) error {
	batch := p.encode(questions)
	written := make(chan struct{})
	go func() {
		_, _ = p.stdin.Write(batch) // a failure shows as missing answers
		close(written)
	}()

	if err := p.read(ctx, questions, away); err != nil {
		return fmt.Errorf("the oracle program %s, at question %d: %w", p.cmd.Args[0], p.answered.Load()+1, err)
	}
	select {
	case <-written:
		return nil
	case <-time.After(p.timeout):
		return fmt.Errorf("the oracle program %s answers without reading its questions; it must read each line", p.cmd.Args[0])
	}
}

// encode returns the lines of a batch.
func (p *Program) encode(questions []Triplet) []byte {
	var batch []byte
	for _, q := range questions {
		batch = append(p.names.AppendName(batch, q[0]), '\t')
		batch = append(p.names.AppendName(batch, q[1]), '\t')
		batch = append(p.names.AppendName(batch, q[2]), '\n')
	}
	return append(batch, '\n')
}

// read takes the answers to a batch. Killing the program is what ends a wait for one.
func (p *Program) read(ctx context.Context, questions []Triplet, away []uint8) error {
	stall := time.AfterFunc(p.timeout, p.kill)
	defer stall.Stop()

	for i, q := range questions {
		if p.answers.Buffered() == 0 {
			stall.Reset(p.timeout)
		}

		// A line that overflows the buffer is no id, and pick says so.
		line, err := p.answers.ReadSlice('\n')
		if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			stalled := !stall.Stop()
			return p.whyNoAnswer(ctx, stalled)
		}

		away[i], err = pick(p.names, q, bytes.TrimRight(line, "\r\n"))
		if err != nil {
			return err
		}
		p.answered.Add(1)
	}

	if p.answers.Buffered() > 0 {
		markUnanswered(away[:len(questions)]) // they may be out of step
		return errors.New("it wrote more lines than there were questions; the empty line gets no answer, and logs belong on standard error")
	}
	return nil
}

// whyNoAnswer explains the end of the program's output.
func (p *Program) whyNoAnswer(ctx context.Context, stalled bool) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if stalled {
		return fmt.Errorf("it stalled, with no answer for %v; it must flush its output at each empty line, or raise Start's timeout", p.timeout)
	}

	const remedy = "it must keep answering until its input ends"
	select {
	case <-p.exited:
		return fmt.Errorf("it exited (%v) before it answered; %s", p.cmd.ProcessState, remedy)
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(exitDelay):
		return fmt.Errorf("it closed its output before it answered; %s", remedy)
	}
}

// kill ends the process and closes its pipes. Each of those may be done already.
func (p *Program) kill() {
	_ = p.cmd.Process.Kill()
	_ = p.stdin.Close()
	_ = p.stdout.Close()
}

// Close ends the program's input, gives it two seconds to leave, and then kills
// it. Once the context of the last call of Ask has ended, it waits at most 0.4 seconds more.
func (p *Program) Close() error {
	if p.cmd == nil {
		return nil
	}
	_ = p.stdin.Close()

	ctx := context.Background()
	if last := p.lastContext.Load(); last != nil {
		ctx = *last
	}
	select {
	case <-p.exited:
	case <-time.After(p.closeGrace):
	case <-ctx.Done():
		select {
		case <-p.exited:
		case <-time.After(cancelledGrace):
		}
	}

	p.kill()
	<-p.exited
	return nil
}
