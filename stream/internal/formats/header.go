package formats

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/hcstream/hcstream/internal/textio"
)

// aliases lists the usual names of each role, the surest first.
var aliases = [roles][]string{
	roleOp: {"op", "operation", "action", "change", "event", "eventtype", "type", "kind"},
	roleU:  {"u", "source", "src", "from", "sender", "origin", "start", "head", "caller", "left"},
	roleV:  {"v", "target", "dst", "to", "dest", "destination", "tgt", "receiver", "recipient", "end", "tail", "callee", "right"},
	roleW:  {"w", "weight", "weights", "edgeweight", "wt", "similarity", "strength", "count", "value", "score", "rating", "sign", "frequency", "freq"},
}

// sureOps is how many aliases of the operation need no look at the values.
const sureOps = 2

var (
	idSuffix   = regexp.MustCompile(`(node|vertex|n)?(id|name)?$`)
	notWeights = regexp.MustCompile(`time|date|^ts$|^t$|^unix|epoch|created|updated|year|id$|^$|^unnamed|index|^key$|^seq|^no$|^row|label|type|directed`)
)

// roleOf returns the role that a name suggests and how surely, the lower the surer; or -1.
func roleOf(name []byte) (role, int) {
	word := textio.Word(name)
	stem := word[:idSuffix.FindStringIndex(word)[0]]
	for r, names := range aliases {
		if i := slices.Index(names, word); i >= 0 {
			return role(r), 2 * i
		}
	}
	for _, r := range []role{roleU, roleV} {
		for i, alias := range aliases[r] {
			if alias == stem || len(alias) > 2 && (word == alias+"id" || word == "id"+alias) {
				return r, 2*i + 1
			}
		}
	}
	return -1, 0
}

// twins finds two names that differ in a last 1 and 2, 0 and 1, or a and b, such as id1 and id2.
func twins(names [][]byte) (u, v int, stem string) {
	for i, name := range names {
		word := textio.Word(name)
		for _, ends := range []string{"12", "01", "ab"} {
			if stem, ok := strings.CutSuffix(word, ends[:1]); ok && stem != "" && !textio.IsNumber([]byte(stem)) {
				if j := slices.IndexFunc(names, func(n []byte) bool { return textio.Word(n) == stem+ends[1:] }); j >= 0 {
					return i, j, stem
				}
			}
		}
	}
	return -1, -1, ""
}

// findRoles gives each role its column in a header, or -1.
func findRoles(names [][]byte, body []row, c Columns) (at [roles]int) {
	var rank [roles]int
	at = [roles]int{-1, -1, -1, -1}
	for i, name := range names {
		r, sure := roleOf(name)
		if r == roleOp && sure >= 2*sureOps && !most(body, func(f [][]byte) bool { return i < len(f) && opSign(f[i]) != 0 && (len(f[i]) > 2 || isSign(f[i])) }) {
			continue
		}
		if r >= 0 && (at[r] < 0 || sure < rank[r]) {
			at[r], rank[r] = i, sure
		}
	}
	if at[roleU] < 0 || at[roleV] < 0 {
		if u, v, _ := twins(names); u >= 0 {
			at[roleU], at[roleV] = u, v
		}
	}
	for r, want := range c.names {
		if want == "" {
			continue
		}
		i := slices.IndexFunc(names, func(n []byte) bool { return string(n) == want })
		if i < 0 {
			i = slices.IndexFunc(names, func(n []byte) bool {
				n, _ = textio.ToUTF8(n)
				return bytes.EqualFold(n, []byte(want))
			})
		}
		if other := slices.Index(at[:], i); i >= 0 && other >= 0 {
			at[other] = -1
		}
		at[r] = i
	}
	return at
}

// isHeader reports whether a row names the columns of those below it. Names
// such as "from" and "node1" can be ids too, so they must not be like the ids below.
func isHeader(names [][]byte, body []row, c Columns) bool {
	at := findRoles(names, body, c)
	if c.named() {
		return at[roleU] >= 0 && at[roleV] >= 0
	}
	if len(names) < 2 || slices.ContainsFunc(names, func(f []byte) bool { return textio.IsNumber(f) || isSign(f) }) {
		return false
	}
	if at[roleW] >= 2 || at[roleU] >= 0 && at[roleV] >= 0 && (at[roleW] >= 0 || at[roleOp] >= 0) {
		return true
	}
	if w := at[roleW]; w >= 0 && max(at[roleU], at[roleV]) >= 0 && len(body) > 0 && every(body, func(f [][]byte) bool { return w < len(f) && textio.IsNumber(f[w]) }) {
		return true // with an end missing, which is for useHeader to report
	}
	body = slices.DeleteFunc(slices.Clone(body), func(r row) bool { return slices.EqualFunc(r.fields, names, bytes.Equal) })
	if at[roleU] < 0 || at[roleV] < 0 {
		return len(body) >= 3 && len(names) == len(body[0].fields) && every(body, func(f [][]byte) bool { return len(f) > 1 && textio.IsNumber(f[0]) && textio.IsNumber(f[1]) })
	}
	u, v := names[at[roleU]], names[at[roleV]]
	_, _, stem := twins([][]byte{u, v})
	if stem != "" && len(names) == 2 && !textio.IsIDHeader([]byte(stem)) && len(body) < 3 {
		return false
	}
	return every(body, func(fields [][]byte) bool {
		return !slices.ContainsFunc(fields, func(f []byte) bool {
			return bytes.Equal(f, u) || bytes.Equal(f, v) || stem != "" && len(f) <= len(u)+8 && textio.Word(f[:min(len(f), len(u)-1)]) == stem
		})
	})
}

// useHeader lays the format out by a header.
func (f *Format) useHeader(names [][]byte, body []row, c Columns) error {
	f.header, f.columns, f.most = names, len(names), len(names)
	f.at = findRoles(names, body, c)
	for r, want := range c.names {
		if want != "" && f.at[r] < 0 {
			return noColumn(c, names)
		}
	}
	if f.at[roleU] < 0 || f.at[roleV] < 0 { // the first two columns that are nothing else
		var free []int
		for i, name := range names {
			if len(name) > 0 && i != f.at[roleOp] && i != f.at[roleW] {
				free = append(free, i)
			}
		}
		if len(free) != 2 {
			return fmt.Errorf("the header %q does not say which columns are the edge's ends; name them, as in ReadOptions.Columns = %q", names, fmt.Sprintf("u=%s,v=%s", names[0], names[1]))
		}
		f.at[roleU], f.at[roleV] = free[0], free[1]
	}
	f.standard = false
	for i, name := range names {
		if f.at[roleW] < 0 && !c.named() && !slices.Contains(f.at[:], i) && !notWeights.MatchString(textio.Word(name)) &&
			most(body, func(f [][]byte) bool { return i < len(f) && textio.IsNumber(f[i]) }) && !holdsTimes(body, i) {
			ends := fmt.Sprintf("u=%s,v=%s", names[f.at[roleU]], names[f.at[roleV]])
			return fmt.Errorf("the column %q holds numbers that may be weights; use ReadOptions.Columns = %q if they are, or ReadOptions.Columns = %q to ignore them", name, fmt.Sprintf("%s,w=%s", ends, name), ends)
		}
	}
	return nil
}

func noColumn(c Columns, first [][]byte) error {
	wanted := slices.DeleteFunc(c.names[:], func(name string) bool { return name == "" })
	return fmt.Errorf("ReadOptions.Columns names %q, but no header has those and the edge's two ends; the first row is %.200q", wanted, first)
}
