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

	"github.com/hcstream/hcstream/internal/fault"
	"github.com/hcstream/hcstream/internal/frame"
	"github.com/hcstream/hcstream/tree"
)

// A file of answers is text that only grows. After the header, each line has
// four fields between tabs: the quoted id that splits away, the other two, and
// the CRC-32C of all that precedes it on the line, in hexadecimal.
const (
	answersMagic   = "# hcstream answers, version "
	answersVersion = 1
	answersHeader  = answersMagic + "1\n"
)

// maxAnswerLine has room for three of the longest ids, with every byte escaped.
const maxAnswerLine = 128 << 10

// answerLog is an open file of answers.
type answerLog struct {
	file  *os.File
	names *tree.Names
}

// openAnswerLog opens or makes a file, and calls store with each answer that it holds.
func openAnswerLog(path string, names *tree.Names, store func(Triplet, uint8)) (*answerLog, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, fmt.Errorf("cannot keep the answers: %w", err)
	}

	l := &answerLog{file: file, names: names}
	if err := l.load(store); err != nil {
		closeErr := file.Close()
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), closeErr)
	}
	return l, nil
}

// load reads the whole lines, and cuts off a last one that a crash left unfinished.
func (l *answerLog) load(store func(Triplet, uint8)) error {
	r := bufio.NewReaderSize(l.file, maxAnswerLine)
	var wholeBytes int64
	for number := 1; ; number++ {
		line, err := r.ReadSlice('\n')
		if number == 1 {
			if err := checkAnswersHeader(string(line)); err != nil {
				return err
			}
		}

		if errors.Is(err, io.EOF) {
			return l.resumeAt(wholeBytes)
		}
		if errors.Is(err, bufio.ErrBufferFull) {
			return damagedLine(number)
		}
		if err != nil {
			return err
		}
		if number > 1 && !l.loadLine(line, store) {
			return damagedLine(number)
		}
		wholeBytes += int64(len(line))
	}
}

// checkAnswersHeader accepts the header, or as much of it as was written before a crash.
func checkAnswersHeader(line string) error {
	if strings.HasPrefix(answersHeader, line) {
		return nil
	}
	rest, isAnswers := strings.CutPrefix(line, answersMagic)
	if !isAnswers {
		return errors.New("not a file of hcstream answers; keep the answers under another path")
	}

	version, err := strconv.Atoi(strings.TrimSpace(rest))
	if err == nil && version > answersVersion {
		err := errors.New("the answers have a newer format than this program reads; upgrade hcstream")
		return fault.Mark(fault.ErrNewerVersion, err)
	}
	return fault.Mark(fault.ErrCorrupt, fmt.Errorf("line 1 is damaged; make it read %q", answersHeader))
}

func damagedLine(number int) error {
	err := fmt.Errorf("line %d is damaged; delete that line, and its question will be asked again", number)
	return fault.Mark(fault.ErrCorrupt, err)
}

// resumeAt drops what follows offset, and prepares to write there.
func (l *answerLog) resumeAt(offset int64) error {
	if err := l.file.Truncate(offset); err != nil {
		return err
	}
	if _, err := l.file.Seek(offset, io.SeekStart); err != nil {
		return err
	}

	if offset > 0 {
		return nil
	}
	_, err := l.file.WriteString(answersHeader)
	return err
}

// loadLine stores a line's answer, and reports whether the line is sound.
func (l *answerLog) loadLine(line []byte, store func(Triplet, uint8)) bool {
	fields := strings.Split(strings.TrimRight(string(line), "\r\n"), "\t")
	if len(fields) != 4 {
		return false
	}

	summed := line[:bytes.LastIndexByte(line, '\t')+1]
	sum, err := strconv.ParseUint(fields[3], 16, 32)
	if err != nil || uint32(sum) != frame.Sum(0, summed) {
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

	allStillExist := min(q[0], q[1], q[2]) >= 0
	if allStillExist {
		store(q, 0)
	}
	return true
}

// append writes a line for each of the questions that has an answer.
func (l *answerLog) append(questions []Triplet, away []uint8) error {
	var lines []byte
	for i, q := range questions {
		if isAnswer(away[i]) {
			lines = l.appendLine(lines, q, away[i])
		}
	}

	_, err := l.file.Write(lines)
	return err
}

func (l *answerLog) appendLine(dst []byte, q Triplet, away uint8) []byte {
	start := len(dst)
	for k := range uint8(3) {
		vertex := q[(away+k)%3]
		dst = strconv.AppendQuote(dst, l.names.Name(vertex))
		dst = append(dst, '\t')
	}

	sum := frame.Sum(0, dst[start:])
	dst = strconv.AppendUint(dst, uint64(sum), 16)
	return append(dst, '\n')
}

func (l *answerLog) close() error {
	syncErr := l.file.Sync()
	closeErr := l.file.Close()
	return errors.Join(syncErr, closeErr)
}
