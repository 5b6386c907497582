package formats

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hcstream/hcstream/internal/textio"
)

type kind uint8

const (
	delimited kind = iota
	jsonLines
	messages // each line is JSON or text, with a delimiter of its own
	recording
	inMemory
)

type role int

const (
	roleOp role = iota
	roleU
	roleV
	roleW
	roles
)

var roleNames = [roles]string{"op", "u", "v", "w"}

// Format says how the records of one source are laid out. It does not change once made.
type Format struct {
	// Skip is the length of what precedes the first record.
	Skip int
	// Records is the number of records that the file declares, or -1.
	Records int64

	kind         kind
	family       string
	delimiter    byte
	at           [roles]int // each role's column, or -1
	columns      int        // in a regular line
	most         int        // in any line
	standard     bool       // the columns are [+|-] u v [w]
	header       [][]byte
	keys         [roles]string // of JSON, where the user named them
	decimalComma bool
	hashIDs      bool
	bipartite    bool
	recording    *dictionary
}

func standardFormat(k kind, delimiter byte) *Format {
	return &Format{Records: -1, kind: k, delimiter: delimiter, at: [roles]int{-1, 0, 1, 2}, columns: 3, most: 3, standard: true}
}

func (f *Format) fast() bool { return f.kind != jsonLines && !f.bipartite }

// marked is the byte, besides white space and quotes, that the fast path must see.
func (f *Format) marked() byte {
	if f.kind == messages {
		return ','
	}
	return f.delimiter
}

// RecordEnd returns the index of the line end that closes the first record, or -1.
func (f *Format) RecordEnd(data []byte) int {
	if f.kind == delimited {
		return textio.RecordEnd(data, f.delimiter)
	}
	const step = 512 // so that a file of bare CRs is not searched to its end for each line
	for at := 0; at < len(data); at += step {
		part := data[at:min(at+step, len(data))]
		end := bytes.IndexByte(part, '\n')
		if cr := bytes.IndexByte(part[:min(uint(end), uint(len(part)))], '\r'); cr >= 0 {
			return at + cr
		} else if end >= 0 {
			return at + end
		}
	}
	return -1
}

// WholeRecords is the length of the records in data that are complete.
func (f *Format) WholeRecords(data []byte) int {
	if f.kind != delimited || f.delimiter == textio.Space || f.delimiter == '\t' || bytes.IndexByte(data, '"') < 0 {
		end := len(data)
		for end > 0 && data[end-1] != '\n' && data[end-1] != '\r' {
			end--
		}
		return end
	}
	whole := 0
	for {
		end := f.RecordEnd(data[whole:])
		if end < 0 && len(data)-whole > textio.HeadBytes { // no field is so long: the quote is a stray one
			end = textio.RecordEnd(data[whole:], textio.Space)
		}
		if end < 0 {
			return whole
		}
		whole += end + 1
	}
}

func (f *Format) layout() string {
	if f.standard && f.header == nil {
		return "[+|-] u v [w]"
	}
	var parts []string
	for r, at := range f.at {
		if at >= 0 && at < len(f.header) {
			parts = append(parts, fmt.Sprintf("%s=%q", roleNames[r], f.header[at]))
		} else if at >= 0 {
			parts = append(parts, fmt.Sprintf("%s=column %d", roleNames[r], at+1))
		}
	}
	if f.at[roleW] < 0 {
		parts = append(parts, "weights of 1")
	}
	return strings.Join(parts, ", ")
}

func (f *Format) expected() string {
	if f.kind == jsonLines {
		return `write {"op":"insert","u":"a","v":"b","w":1}`
	}
	return fmt.Sprintf("expected %s %s (ReadOptions.Columns sets another layout)", textio.DelimiterName(f.delimiter), f.layout())
}

// String says how the source is read.
func (f *Format) String() string {
	if f.kind == jsonLines || f.kind == recording {
		return f.family
	}
	text := strings.TrimSpace(f.family + " " + textio.DelimiterName(f.delimiter))
	if f.header != nil {
		text += " with a header"
	}
	text += ", " + f.layout()
	if f.decimalComma {
		text += ", decimal commas"
	}
	if f.bipartite {
		text += ", bipartite (ids get the prefixes L and R)"
	}
	return text
}

// Columns is the user's word on the layout: roles by position, or by name.
type Columns struct {
	positions []string
	names     [roles]string
}

func (c Columns) named() bool { return c.names != [roles]string{} }

// ParseColumns reads "op,u,v,w" with - for a column to ignore, or "u=Source,v=Target".
// Two or three other words are the names of u, v and w.
func ParseColumns(spec string) (c Columns, err error) {
	if spec == "" {
		return c, nil
	}
	parts := strings.Split(spec, ",")
	bad := fmt.Errorf("ReadOptions.Columns %q is not understood; list op, u, v, w and - in the order of the columns, as in u,v,-, or name them, as in u=Source,v=Target,w=Weight", spec)
	var seen [roles]bool
	isRole := func(part string) bool { return part == "-" || slices.Contains(roleNames[:], strings.TrimSpace(part)) }
	if !strings.Contains(spec, "=") && !slices.ContainsFunc(parts, isRole) && len(parts) <= 3 && len(parts) > 1 {
		copy(c.names[roleU:], parts)
		return c, nil
	}
	for _, part := range parts {
		key, name, hasName := strings.Cut(strings.TrimSpace(part), "=")
		r := slices.Index(roleNames[:], key)
		switch {
		case hasName != strings.Contains(spec, "=") || hasName && (name == "" || r < 0) || r < 0 && key != "-" || r >= 0 && seen[r]:
			return c, bad
		case hasName:
			c.names[r] = name
		default:
			c.positions = append(c.positions, key)
		}
		if r >= 0 {
			seen[r] = true
		}
	}
	if !c.named() && (!seen[roleU] || !seen[roleV]) {
		return c, bad
	}
	return c, nil
}

func (f *Format) setPositions(positions []string) {
	for r, name := range roleNames {
		f.at[r] = slices.Index(positions, name)
	}
	f.standard, f.columns, f.most = slices.Equal(positions, roleNames[roleU:]), len(positions), math.MaxInt
}

// Messages returns the format of Kafka messages that have been joined with line feeds.
func Messages(c Columns) *Format {
	f := standardFormat(messages, textio.Space)
	if f.keys = c.names; c.positions != nil {
		f.setPositions(c.positions)
	}
	return f
}
