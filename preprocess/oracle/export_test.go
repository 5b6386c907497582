package oracle

import (
	"net/http"
	"os"
	"time"
)

// Answered is the number of answers that have been read from the program.
func (p *Program) Answered() int64 { return p.answered.Load() }

// SetCloseGrace replaces the two seconds of Close.
func (p *Program) SetCloseGrace(grace time.Duration) { p.closeGrace = grace }

// SwapFile makes the memo write to another file, and returns the old one.
func (m *Memo) SwapFile(file *os.File) *os.File {
	old := m.log.file
	m.log.file = file
	return old
}

// SetTransport makes an HTTP oracle send its requests through a transport.
func SetTransport(o Oracle, transport http.RoundTripper) { o.(*server).client.Transport = transport }
