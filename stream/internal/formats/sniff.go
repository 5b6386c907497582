package formats

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/internal/textio"
)

// A row is a record at the start of a file, and the offset at which it ends.
type row struct {
	fields [][]byte
	end    int
}

func count(rows []row, test func(fields [][]byte) bool) (n int) {
	for _, r := range rows {
		n += num.Bit(test(r.fields))
	}
	return n
}

func every(rows []row, test func([][]byte) bool) bool { return count(rows, test) == len(rows) }

// most allows for a few malformed rows.
func most(rows []row, test func([][]byte) bool) bool { return 10*count(rows, test) > 9*len(rows) }

var (
	konectLine = regexp.MustCompile(`^%\s*(sym|asym|bip)\s+[a-z]+`)
	jsonStart  = regexp.MustCompile(`^(\s*[#%][^\r\n]*[\r\n])*\s*(\{\s*["}\r\n]|\[\s*\{|null\s)`)
	jsonLine   = regexp.MustCompile(`\A([^"\r\n]*[\r\n]+){1,5}\{"\w+"\s*:`) // under a title or a comment
	spacedEnds = regexp.MustCompile(`^\S+ \S+$`)
)

// Sniff finds the layout of a file from its start, which is the whole file or
// ends with a whole line. Where two readings are likely it returns an error that
// names the ReadOptions.Columns of each.
func Sniff(head []byte, c Columns) (*Format, error) {
	if jsonStart.Match(head) || jsonLine.Match(head[:min(len(head), 4096)]) {
		if c.positions != nil && !slices.Equal(c.positions, roleNames[roles-role(min(len(c.positions), 4)):]) {
			return nil, errors.New(`JSON fields have no order; name them, as in ReadOptions.Columns = "u=src,v=dst,w=weight"`)
		}
		return &Format{Records: -1, kind: jsonLines, family: "JSON lines", keys: c.names}, nil
	}
	if bytes.Count(head, []byte{0}) > len(head)/100 {
		return nil, errors.New("this is a binary file; give text, a recording, or either in gzip or zstd")
	}
	delimiter, skip := textio.Delimiter(head)
	f := standardFormat(delimited, delimiter)
	f.Skip = skip
	if bytes.HasPrefix(bytes.ToLower(head[:min(len(head), 14)]), []byte("%%matrixmarket")) {
		return f, f.useMatrixMarket(head)
	}
	rows, comment := f.rows(head)
	if delimiter == '\t' && mixesBlanks(rows) {
		f.delimiter = textio.Space
		rows, comment = f.rows(head)
	}
	if len(rows) == 0 {
		return f, nil
	}
	var header [][]byte
	for i, r := range rows[:min(len(rows), 12)] {
		if isHeader(r.fields, rows[i+1:min(len(rows), 500)], c) {
			header, rows, f.Skip = r.fields, rows[i+1:], r.end
			break
		}
		if last := rows[len(rows)-1].fields; textio.Filled(r.fields) == textio.Filled(last) && (len(last) == 2 && i > 0 || slices.ContainsFunc(r.fields, textio.IsNumber)) {
			break // an update, and no title
		}
	}
	if at := findRoles(comment, rows, c); header == nil && len(comment) == usualWidth(rows) && at[roleU] >= 0 && at[roleV] >= 0 && !isSign(rows[0].fields[0]) {
		header = comment
	}
	var err error
	switch konect := konectLine.FindSubmatch(head); {
	case c.positions != nil:
		f.setPositions(c.positions)
		f.columns, f.header = max(f.columns, usualWidth(rows)*num.Bit(!f.standard)), header
		if f.standard = f.standard && header == nil; len(header) < len(c.positions) {
			f.header = nil
		}
	case header != nil:
		err = f.useHeader(header, rows, c)
	case c.named():
		err = noColumn(c, rows[0].fields)
	case konect != nil:
		f.family, f.bipartite = "KONECT,", string(konect[1]) == "bip"
		f.columns, f.most = max(usualWidth(rows), 3), 4
		f.standard = f.columns == 3
	default:
		err = f.guessColumns(rows)
	}
	f.readValues(rows, head)
	return f, err
}

// HasUpdate reports whether the start of a file may hold more than comments and a title.
func HasUpdate(head []byte) bool {
	rows, _ := standardFormat(delimited, textio.Space).rows(head)
	return len(rows) > 0
}

// rows splits the head, and returns the words of the last comment above the first row too.
func (f *Format) rows(head []byte) (rows []row, comment [][]byte) {
	var splitter textio.Splitter
	for at := f.Skip; at < len(head); {
		end := f.RecordEnd(head[at:])
		if end < 0 {
			if end = textio.RecordEnd(head[at:], textio.Space); end < 0 {
				end = len(head) - at
			}
		}
		line := head[at : at+end]
		at += end + 1
		if text := textio.Trim(line); len(text) > 0 && (text[0] == '#' || text[0] == '%') {
			if len(rows) == 0 {
				fields, _, _ := f.split(&splitter, bytes.TrimLeft(text, "#% \t"))
				comment = textio.CloneFields(fields)
			}
		} else if fields, _, err := f.split(&splitter, line); err == nil && textio.Filled(fields) > 0 {
			rows = append(rows, row{textio.CloneFields(fields), min(at, len(head))})
		}
	}
	return rows, comment
}

// mixesBlanks reports whether spaces and tabs both separate fields, as in "1 2<TAB>0.5", or tabs align them.
func mixesBlanks(rows []row) bool {
	numbers := func(f []byte) bool {
		return !slices.ContainsFunc(bytes.Fields(f), func(x []byte) bool { return !textio.IsNumber(x) })
	}
	return most(rows, func(f [][]byte) bool {
		return len(f) > 1 && (bytes.IndexByte(f[0], ' ') >= 0 && numbers(f[0]) || bytes.IndexByte(f[1], ' ') >= 0 && numbers(f[1]) || len(f) > 2 && len(f[0]) > 0 && len(f[1]) == 0)
	})
}

// unsigned drops a leading + or -, and empty fields at the end.
func unsigned(fields [][]byte) [][]byte {
	for len(fields) > 1 && len(fields[len(fields)-1]) == 0 {
		fields = fields[:len(fields)-1]
	}
	return fields[num.Bit(isSign(fields[0])):]
}

// usualWidth is the commonest number of fields, and the lowest of equally common ones.
func usualWidth(rows []row) (width int) {
	counts := map[int]int{}
	for _, r := range rows {
		k := len(unsigned(r.fields))
		if counts[k]++; counts[k] > counts[width] || counts[k] == counts[width] && k < width {
			width = k
		}
	}
	return width
}

// readValues learns from the rows how numbers are written, and whether ids start with #.
func (f *Format) readValues(rows []row, head []byte) {
	for _, r := range rows {
		fields := r.fields
		if f.at[roleOp] < 0 && f.header == nil {
			fields = unsigned(fields)
		}
		if w := f.at[roleW]; w >= 0 && w < len(fields) {
			f.decimalComma = f.decimalComma || textio.ShowsDecimalComma(fields[w], f.delimiter)
		}
		if v := f.at[roleV]; v >= 0 && v < len(fields) && len(fields[v]) > 1 {
			f.hashIDs = f.hashIDs || fields[v][0] == '#' && !textio.IsComment(fields[v])
		}
	}
	f.hashIDs = f.hashIDs || hashPair.Match(head)
}

var hashPair = regexp.MustCompile(`(?m)^#\w+[ \t,;]#\w+([ \t,;][\d.]+)?\r?$`)

// guessColumns lays out a file that has no header.
func (f *Format) guessColumns(rows []row) error {
	plain := make([]row, len(rows))
	for i, r := range rows {
		plain[i].fields = unsigned(r.fields)
	}
	width, first := usualWidth(rows), 0
	plain = slices.DeleteFunc(plain, func(r row) bool { return len(r.fields) != width })
	positions, prefix := []string{"u", "v", "w"}, ""
	if width >= 3 && most(plain, func(f [][]byte) bool { return opSign(f[0]) != 0 && (len(f[0]) > 2 || len(f[0]) == 2 && f[0][0] != 'i') }) &&
		!every(plain, func(f [][]byte) bool { return string(f[0]) == "-1" }) {
		positions, prefix, first = roleNames[:], "op,", 1
	}
	tail := strings.Repeat(",-", max(width-first-3, 0))
	switch {
	case f.delimiter == '\t' && width == 2 && len(plain) > 1 && every(plain, func(f [][]byte) bool { return spacedEnds.Match(f[0]) && textio.IsNumber(f[1]) }):
		return errors.New(`each line is like "a b<TAB>1", which may be two ids and a weight; use one kind of delimiter, or ReadOptions.Columns = "u,v" if the first id has a space`)
	case width < 3:
	case first == 0 && startsWithFlags(plain) && every(rows, func(f [][]byte) bool { return !isSign(f[0]) }):
		rest := []string{"", ",w"}[min(width-3, 1)] + strings.Repeat(",-", max(width-4, 0))
		return fmt.Errorf(`the first column is always 1, 0 or -1, so "%s" may be an operation and two ids, or two ids and a weight; use ReadOptions.Columns = "op,u,v%s" (1 inserts, 0 deletes) or ReadOptions.Columns = "u,v,w%s"`,
			bytes.Join(plain[0].fields, []byte(" ")), rest, tail)
	case width > first+2 && holdsTimes(plain, first+2) && textio.IsNumber(plain[0].fields[first+2]):
		return fmt.Errorf("column %d holds values like %s, which look like timestamps and not weights; use ReadOptions.Columns = \"%su,v,-%s\" to ignore it, or ReadOptions.Columns = \"%su,v,w%s\" if they are weights",
			first+3, plain[0].fields[first+2], prefix, tail, prefix, tail)
	case width > first+2 && holdsTimes(plain, first+2):
		positions = append(slices.Clone(positions[:first+2]), "-")
	case width > first+3 && !holdsTimes(plain, first+3) && len(plain) > 1:
		return fmt.Errorf("the lines have %d columns and no header; say what each is, as in ReadOptions.Columns = \"%su,v,w%s\"", width, prefix, tail)
	case width > first+3 && holdsTimes(plain, first+3):
		positions = append(slices.Clone(positions), "-")
	}
	f.setPositions(positions)
	if f.most = len(positions); positions[len(positions)-1] == "-" {
		f.most = max(width, f.most)
	}
	f.columns = max(f.columns, f.most)
	return nil
}

// startsWithFlags reports whether rows could be "1 u v" and "0 u v". In an edge
// list sorted by its first column, the second does not repeat under one first,
// and the third is not spread like ids.
func startsWithFlags(rows []row) bool {
	if !most(rows, func(f [][]byte) bool { return string(f[0]) == "1" || string(f[0]) == "0" || string(f[0]) == "-1" }) {
		return false
	}
	inserted, seconds, thirds := map[[2]string]bool{}, map[string]bool{}, map[string]bool{}
	undone, orphans, shared := 0, 0, 0
	for _, r := range rows {
		u, v := string(r.fields[1]), string(r.fields[2])
		if strings.ContainsAny(v, ".,") && textio.IsNumber(r.fields[2]) {
			return false
		}
		seconds[u], thirds[v] = true, true
		if pair := [2]string{min(u, v), max(u, v)}; string(r.fields[0]) == "1" {
			inserted[pair] = true
		} else if inserted[pair] {
			undone++
		} else {
			orphans++
		}
	}
	for v := range thirds {
		shared += num.Bit(seconds[v])
	}
	if undone > 0 && orphans == 0 && (len(thirds) > 1 || !thirds["1"]) {
		return true
	}
	if len(rows) < 10 {
		return orphans == 0 && len(thirds) > 1 && shared > 0 && len(rows) > 2
	}
	return 4*len(thirds) > len(seconds) && len(thirds) > 2
}

var calendar = regexp.MustCompile(`^(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|(19[7-9]|20[0-4])\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\d{6})?$)`)

// holdsTimes reports whether a column holds dates, or Unix times from 1985 to 2039 in seconds or finer.
func holdsTimes(rows []row, column int) bool {
	uneven := false
	times := most(rows, func(f [][]byte) bool {
		if column >= len(f) {
			return false
		}
		if calendar.Match(f[column]) {
			uneven = true
			return true
		}
		t, _ := strconv.ParseFloat(string(f[column]), 64)
		for i := 0; i < 3 && t > 2.2e9; i++ {
			t /= 1000
		}
		uneven = uneven || math.Mod(t, 1e8) != 0 || t >= 1.1e9 && t < 2e9
		return t >= 4.7e8 && t <= 2.2e9
	})
	return times && uneven
}

// CheckMessages looks for the ambiguities of Sniff in the first messages of a partition.
func (f *Format) CheckMessages(head []byte) error {
	if f.most != 3 || f.keys != [roles]string{} {
		return nil // the user has spoken
	}
	probe := *f
	rows, _ := probe.rows(head[:f.WholeRecords(head[:min(len(head), textio.HeadBytes)])])
	rows = slices.DeleteFunc(rows, func(r row) bool {
		return len(unsigned(r.fields)) != 3 || len(r.fields[0]) > 0 && startsJSON(r.fields[0])
	})
	if len(rows) == 0 {
		return nil
	}
	return probe.guessColumns(rows)
}

func (f *Format) useMatrixMarket(head []byte) error {
	f.family, f.delimiter = "Matrix Market,", textio.Space
	banner := strings.Fields(strings.ToLower(string(head[:max(textio.RecordEnd(head, textio.Space), 0)])))
	rows, _ := f.rows(head)
	switch {
	case len(banner) != 5 || banner[1] != "matrix" || banner[2] != "coordinate" || banner[3] == "complex":
		return fmt.Errorf("the Matrix Market banner %.80q is not that of a real, integer or pattern matrix in coordinate form; save the graph as a sparse matrix", banner)
	case banner[4] == "skew-symmetric":
		return errors.New("a skew-symmetric matrix is a signed graph whose weights cancel; store the similarities as a symmetric or general matrix (Options.Clamp then drops those below zero)")
	case len(rows) == 0 || len(rows[0].fields) != 3:
		return errors.New("the Matrix Market line of rows, columns and entries is missing from the first 64 KiB")
	case !bytes.Equal(rows[0].fields[0], rows[0].fields[1]):
		return fmt.Errorf("the matrix is %s by %s, and a graph's is square; give its rows and columns different ids in an edge list", rows[0].fields[0], rows[0].fields[1])
	}
	entries, err := strconv.ParseInt(string(rows[0].fields[2]), 10, 64)
	if err != nil || entries < 0 {
		return fmt.Errorf("the Matrix Market size line claims %.40s entries; correct it", rows[0].fields[2])
	}
	f.Skip, f.Records = rows[0].end, entries
	return nil
}
