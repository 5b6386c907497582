package oracle

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/hcstream/hcstream/internal/frame"
	"github.com/hcstream/hcstream/tree"
)

// A file of answers is text that only grows. After the header, each line has
// four fields between tabs: the quoted id that splits away, the other two, and
// the CRC-32C of all that precedes it on the line, in hexadecimal.
const (
	answersMagic  = "# hcstream answers, version "
	answersHeader = answersMagic + "1\n"
)

type answerLog struct {
	file  *os.File
	names *tree.Names
}

func openAnswerLog(path string, names *tree.Names, store func(Triplet, uint8)) (*answerLog, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, fmt.Errorf("cannot keep the answers: %w", err)
	}
	l := &answerLog{file, names}
	if err := l.load(store); err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), file.Close())
	}
	return l, nil
}

// load reads the whole lines, and cuts off a last one that a crash left unfinished.
func (l *answerLog) load(store func(Triplet, uint8)) error {
	r := bufio.NewReaderSize(l.file, 1<<17)
	var whole int64
	for number := 1; ; number++ {
		line, err := r.ReadSlice('\n')
		switch {
		case number == 1 && bytes.HasPrefix(line, []byte(answersMagic)) && !strings.HasPrefix(answersHeader, string(line)):
			return errors.New("the answers have a newer format than this program reads; upgrade hcstream")
		case number == 1 && !strings.HasPrefix(answersHeader, string(line)):
			return errors.New("not a file of hcstream answers; keep the answers under another path")
		case errors.Is(err, io.EOF):
			return l.resumeAt(whole)
		case err != nil || number > 1 && !l.parse(line, store):
			return errors.Join(fmt.Errorf("line %d is damaged; delete that line, and its question will be asked again", number), err)
		}
		whole += int64(len(line))
	}
}

func (l *answerLog) resumeAt(offset int64) error {
	if err := l.file.Truncate(offset); err != nil {
		return err
	}
	_, err := l.file.Seek(offset, io.SeekStart)
	if err == nil && offset == 0 {
		_, err = l.file.WriteString(answersHeader)
	}
	return err
}

func (l *answerLog) parse(line []byte, store func(Triplet, uint8)) bool {
	fields := strings.Split(strings.TrimRight(string(line), "\r\n"), "\t")
	sum, err := strconv.ParseUint(fields[len(fields)-1], 16, 32)
	if err != nil || len(fields) != 4 || uint32(sum) != frame.Sum(0, line[:bytes.LastIndexByte(line, '\t')+1]) {
		return false
	}
	var q Triplet
	for i := range q {
		id, err := strconv.Unquote(fields[i])
		if err != nil {
			return false
		}
		q[i] = l.names.Find([]byte(id))
	}
	if min(q[0], q[1], q[2]) >= 0 { // the rest are about vertices that have gone
		store(q, 0)
	}
	return true
}

func (l *answerLog) append(questions []Triplet, away []uint8) error {
	var out []byte
	for i, q := range questions {
		if away[i] < 3 {
			start := len(out)
			for k := range uint8(3) {
				out = append(strconv.AppendQuote(out, l.names.Name(q[(away[i]+k)%3])), '\t')
			}
			out = append(strconv.AppendUint(out, uint64(frame.Sum(0, out[start:])), 16), '\n')
		}
	}
	_, err := l.file.Write(out)
	return err
}

func (l *answerLog) close() error { return errors.Join(l.file.Sync(), l.file.Close()) }
