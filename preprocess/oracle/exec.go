package oracle

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
	"time"

	"github.com/hcstream/hcstream/tree"
)

const (
	// closeGrace is how long a program has to leave once its input has ended.
	closeGrace = 2 * time.Second
	// exitDelay is how long the end of a program and the end of its output may lie apart.
	exitDelay = time.Second
	// answerBuffer is the size of a pipe, and holds the longest id many times.
	answerBuffer = 64 << 10
)

// Program is an oracle in another process. It is sent lines of three ids with
// tabs between them, and an empty line after each batch. It answers each
// question with a line that holds the id that splits away, and flushes its
// output at the empty line.
type Program struct {
	names   *tree.Names
	timeout time.Duration
	cmd     *exec.Cmd
	stdin   io.WriteCloser
	stdout  *os.File
	answers *bufio.Reader // reads stdout
	exited  chan struct{}

	mu       sync.Mutex // held for a whole batch
	answered int64
	failure  error // once it is set, the program has been killed
}

// Start runs command, split into words with quotes as a shell would, but with
// no shell and no expansion. The program may be silent for timeout while it
// owes an answer. Its standard error goes to stderr.
func Start(command string, names *tree.Names, timeout time.Duration, stderr io.Writer) (*Program, error) {
	words, err := splitWords(command)
	if err != nil {
		return nil, err
	}
	if err := checkSendable(names); err != nil {
		return nil, err
	}

	p := &Program{
		names:   names,
		timeout: timeout,
		cmd:     exec.Command(words[0], words[1:]...),
		exited:  make(chan struct{}),
	}
	p.cmd.Stderr = stderr
	p.cmd.WaitDelay = exitDelay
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

// Ask implements Oracle. Batches take turns.
func (p *Program) Ask(ctx context.Context, questions []Triplet, away []uint8) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.failure != nil || ctx.Err() != nil {
		return errors.Join(p.failure, ctx.Err())
	}

	// The program may answer before it has read everything, so the two go on at once.
	batch := p.encode(questions)
	written := make(chan struct{})
	go func() {
		_, _ = p.stdin.Write(batch) // a failure shows as missing answers
		close(written)
	}()

	if err := p.read(ctx, questions, away); err != nil {
		p.fail(fmt.Errorf("the oracle program %s, at question %d: %w", p.cmd.Args[0], p.answered+1, err))
	}
	select {
	case <-written:
	case <-time.After(p.timeout):
		p.fail(fmt.Errorf("the oracle program %s answers without reading its questions; it must read each line", p.cmd.Args[0]))
	}
	return p.failure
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
	stopWatching := context.AfterFunc(ctx, p.kill)
	defer stopWatching()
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
		p.answered++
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
	case <-time.After(exitDelay):
		return fmt.Errorf("it closed its output before it answered; %s", remedy)
	}
}

// fail kills the program, and keeps the error for all later batches.
func (p *Program) fail(err error) {
	p.kill()
	p.failure = err
}

// kill ends the process and closes its pipes. Each of those may be done already.
func (p *Program) kill() {
	_ = p.cmd.Process.Kill()
	_ = p.stdin.Close()
	_ = p.stdout.Close()
}

// Close ends the program's input, gives it two seconds to leave, and then kills it.
func (p *Program) Close() error {
	_ = p.stdin.Close()
	select {
	case <-p.exited:
	case <-time.After(closeGrace):
	}

	p.kill()
	<-p.exited
	return nil
}
