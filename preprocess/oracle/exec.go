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
	answers *bufio.Reader
	exited  chan struct{}

	mu       sync.Mutex
	answered int64
	failed   error
}

// Start runs command, split into words with quotes as a shell would, but with
// no shell and no expansion. The program may be silent for timeout while it
// owes an answer. Its standard error goes to stderr.
func Start(command string, names *tree.Names, timeout time.Duration, stderr io.Writer) (*Program, error) {
	words, err := splitWords(command)
	if err != nil {
		return nil, err
	}
	for v := range int32(names.Len()) {
		if id := names.Name(v); strings.ContainsAny(id, "\t\r\n") {
			return nil, fmt.Errorf("the id %q has a tab or a line break, which an exec: oracle cannot be sent; rename it or use an http oracle", id)
		}
	}
	p := &Program{names: names, timeout: timeout, cmd: exec.Command(words[0], words[1:]...), exited: make(chan struct{})}
	if p.stdin, err = p.cmd.StdinPipe(); err != nil {
		return nil, err
	}
	var theirs *os.File // unlike StdoutPipe's, this pipe can still be read after Wait
	if p.stdout, theirs, err = os.Pipe(); err != nil {
		return nil, err
	}
	p.cmd.Stdout, p.cmd.Stderr, p.cmd.WaitDelay = theirs, stderr, time.Second
	if err := errors.Join(p.cmd.Start(), theirs.Close()); err != nil {
		_ = p.stdout.Close()
		return nil, fmt.Errorf("cannot start the oracle program: %w; check its path and that it is executable", err)
	}
	p.answers = bufio.NewReaderSize(p.stdout, 1<<16)
	go func() {
		_ = p.cmd.Wait() // ProcessState holds the outcome
		close(p.exited)
	}()
	return p, nil
}

// Names implements Oracle.
func (p *Program) Names() *tree.Names { return p.names }

// Ask implements Oracle. Batches take turns.
func (p *Program) Ask(ctx context.Context, questions []Triplet, away []uint8) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.failed != nil || ctx.Err() != nil {
		return errors.Join(p.failed, ctx.Err())
	}
	var batch []byte
	for _, q := range questions {
		for i, v := range q {
			batch = append(p.names.AppendName(batch, v), "\t\t\n"[i])
		}
	}
	written := make(chan struct{})
	go func() { // the program may answer before it has read everything
		_, _ = p.stdin.Write(append(batch, '\n')) // a failure shows as missing answers
		close(written)
	}()
	if err := p.read(ctx, questions, away); err != nil {
		p.kill()
		p.failed = fmt.Errorf("the oracle program %s, at question %d: %w", p.cmd.Args[0], p.answered+1, err)
	}
	select {
	case <-written:
	case <-time.After(p.timeout):
		p.kill()
		p.failed = fmt.Errorf("the oracle program %s answers without reading its questions; it must read each line", p.cmd.Args[0])
	}
	return p.failed
}

func (p *Program) read(ctx context.Context, questions []Triplet, away []uint8) error {
	defer context.AfterFunc(ctx, p.kill)()
	stall := time.AfterFunc(p.timeout, p.kill)
	defer stall.Stop()
	for i, q := range questions {
		if p.answers.Buffered() == 0 {
			stall.Reset(p.timeout)
		}
		line, err := p.answers.ReadSlice('\n')
		switch {
		case err == nil || errors.Is(err, bufio.ErrBufferFull):
		case ctx.Err() != nil:
			return ctx.Err()
		case !stall.Stop():
			return fmt.Errorf("it stalled, with no answer for %v; it must flush its output at each empty line, or raise Start's timeout", p.timeout)
		default:
			return fmt.Errorf("it %s before it answered; it must keep answering until its input ends", p.outcome())
		}
		if away[i], err = pick(p.names, q, bytes.TrimRight(line, "\r\n")); err != nil {
			return err
		}
		p.answered++
	}
	if p.answers.Buffered() > 0 {
		for i := range questions {
			away[i] = Unanswered // they may be out of step
		}
		return errors.New("it wrote more lines than there were questions; the empty line gets no answer, and logs belong on standard error")
	}
	return nil
}

func (p *Program) outcome() string {
	select {
	case <-p.exited:
		return fmt.Sprintf("exited (%v)", p.cmd.ProcessState)
	case <-time.After(time.Second):
		return "closed its output"
	}
}

func (p *Program) kill() {
	_, _, _ = p.cmd.Process.Kill(), p.stdin.Close(), p.stdout.Close() // each may be done already
}

// Close ends the program's input, gives it two seconds to leave, and then kills it.
func (p *Program) Close() error {
	_ = p.stdin.Close()
	select {
	case <-p.exited:
	case <-time.After(2 * time.Second):
	}
	p.kill()
	<-p.exited
	return nil
}
