package stream

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/hcstream/hcstream/internal/textio"
	"github.com/hcstream/hcstream/stream/internal/formats"
)

// markHead is how much of a file's start its mark keeps.
const markHead = 4096

// trackedFile follows how much of a file has been cut into chunks.
type trackedFile struct {
	positions *Positions
	file      *os.File
	path      string
	index     int // of its mark, or -1

	digest *xxhash.Digest
	length int64
	head   []byte
	last   byte
}

// Write takes note of bytes that go into a chunk.
func (t *trackedFile) Write(p []byte) (int, error) {
	if len(p) > 0 {
		t.head = append(t.head, p[:min(len(p), markHead-len(t.head))]...)
		t.length, t.last = t.length+int64(len(p)), p[len(p)-1]
	}
	return t.digest.Write(p)
}

// commit returns a function that records the position as it is now.
func (t *trackedFile) commit(waiting bool) func(int) {
	mark := FileMark{Path: t.path, Length: t.length, Sum: t.digest.Sum64(), Head: t.head, Waiting: waiting}
	return func(records int) {
		t.positions.Update(func(p *Progress) {
			if t.index < 0 {
				t.index, p.Files = len(p.Files), append(p.Files, FileMark{})
			}
			mark.Records = p.Files[t.index].Records + int64(records)
			p.Files[t.index] = mark
		})
	}
}

func (t *trackedFile) rewind() error {
	t.digest.Reset()
	t.length, t.head = 0, nil
	_, err := t.file.Seek(0, io.SeekStart)
	return err
}

// resume moves the reader past what its positions have counted of this content.
func (r *reader) resume() error {
	t, marks := r.file, r.file.positions.Snapshot().Files
	follow := r.raw
	r.raw, r.live = t.file, false // comparing must not wait for the file to grow
	match, err := r.findMark(marks)
	if err != nil {
		return err
	}
	if r.raw, r.live = follow, r.options.Follow; r.live || r.recording != nil || match < 0 || t.length != marks[match].Length {
		if err := cmp.Or(t.rewind(), r.open()); err != nil {
			return err
		}
		if match >= 0 {
			if err := r.skipTo(marks[match].Length); err != nil {
				return err
			}
		}
	}
	own := slices.IndexFunc(marks, func(m FileMark) bool { return m.Path == t.path })
	if t.index = own; match < 0 {
		return nil
	}
	r.partial = true
	if r.recording == nil && t.last != '\n' && t.last != '\r' && len(r.carry) > 0 && r.carry[0] != '\n' && r.carry[0] != '\r' {
		return errors.New("its last line was counted with ReadOptions.Complete and has grown since; restore the file, or start a new state")
	}
	note := fmt.Sprintf("resumed after %d bytes that were already counted", t.length)
	if old := marks[match]; own != match {
		note += " as " + cmp.Or(old.Path, "another file")
		t.positions.Update(func(p *Progress) {
			if !r.stillThere(old) { // renamed: its old name is free for a new file
				p.Files[match].Path, p.Files[match].Waiting = "", false
			}
			if old.Path = t.path; own < 0 {
				t.index, p.Files = len(p.Files), append(p.Files, old)
			}
			p.Files[t.index] = old
		})
	}
	r.describe(note)
	return nil
}

// findMark returns the longest mark that is a prefix of the file, or -1. It fails if the file has changed.
func (r *reader) findMark(marks []FileMark) (match int, err error) {
	t := r.file
	if err := r.open(); err != nil {
		return -1, err
	}
	head, short := slices.Clone(r.carry), r.ended && len(r.carry) > r.format.Skip
	if r.recording != nil {
		rest, _ := r.in.Peek(markHead - len(t.head))
		head = append(slices.Clone(t.head), rest...)
	}
	var alike []int
	for i, m := range marks {
		if m.Records > 0 && bytes.HasPrefix(head, m.Head) {
			alike = append(alike, i)
		}
	}
	slices.SortStableFunc(alike, func(a, b int) int { return cmp.Compare(marks[a].Length, marks[b].Length) })
	match = -1
	matched := map[int]bool{}
	for _, i := range alike {
		if err := r.skipTo(marks[i].Length); err != nil {
			return -1, err
		}
		if matched[i] = t.length == marks[i].Length && t.digest.Sum64() == marks[i].Sum; matched[i] &&
			(match < 0 || marks[match].Length < marks[i].Length || marks[i].Path == t.path) {
			match = i
		}
	}
	for i, m := range marks {
		switch {
		case matched[i] || m.Records == 0:
		case m.Path == t.path:
			return -1, fmt.Errorf("the file has changed within the %d bytes that this state has counted; restore it, give new content a new name, or start a new state (after a rotation, list the rotated file first)", m.Length)
		case (match < 0 || marks[match].Length < t.length) && (len(m.Head) == markHead && bytes.HasPrefix(head, m.Head) || short && bytes.HasPrefix(m.Head, head)):
			return -1, fmt.Errorf("it starts like %s, which this state has counted, but is shorter or has changed; to count it all the same, pipe it to stdin", cmp.Or(m.Path, "an earlier file"))
		}
	}
	return match, nil
}

// skipTo passes over the input up to an offset, or to its end. Afterwards carry is empty only at the end.
func (r *reader) skipTo(offset int64) (err error) {
	t := r.file
	for block := (formats.Block{}); r.recording != nil; {
		if t.length >= offset || r.ended {
			return nil
		}
		if err = r.recording.Fill(&block); err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		r.ended = err != nil
	}
	for {
		part := r.carry[:min(int64(len(r.carry)), offset-t.length)]
		_, _ = t.Write(part) // cannot fail
		r.offset, r.line, r.head = t.length, r.line+textio.CountLines(part, r.bareCR), nil
		r.carry = r.carry[:copy(r.carry, r.carry[len(part):])]
		if len(r.carry) > 0 || r.ended || r.live && t.length == offset {
			return nil
		}
		if r.carry, err = r.fill(r.carry); err != nil {
			return err
		}
	}
}

// stillThere reports whether a mark's file is still under its name.
func (r *reader) stillThere(m FileMark) bool {
	f, err := os.Open(m.Path)
	if err != nil {
		return false
	}
	defer func() { _ = f.Close() }()
	in, err := textio.Open(f, r.options.Encoding)
	return err == nil && in.HasPrefix(string(m.Head))
}
