package gen

import (
	"bufio"
	"io"
	"iter"
	"math"
	"strconv"

	"github.com/hcstream/hcstream/internal/num"
)

// Update inserts an edge, or deletes it if its weight is negative.
type Update struct {
	U, V   int32
	Weight int64
}

// Stream describes a stream over a planted tree.
type Stream struct {
	Updates   int64
	Deletes   float64 // the share of the updates that delete an earlier insert, below 1/2
	MaxWeight int     // weights are uniform from 1 to this
	Seed      uint64
}

// Planted draws edges whose density falls as their ends' common ancestor grows:
// an edge joins a random leaf to one across its common ancestor with the leaf
// about n^(x³) places away, for a uniform x. It holds no edges, since edge i is a function of i.
func (s Stream) Planted(t Tree) iter.Seq[Update] {
	n := t.Leaves()
	start, leafAt := t.Starts(), make([]int32, n)
	for v, at := range start[:n] {
		leafAt[at] = int32(v)
	}
	return s.updates(n, func(h uint64) (int32, int32) {
		u := int(below(h, n))
		h = num.Mix(h)
		x := float64(h>>40) / (1 << 24)
		reach := min(int(math.Exp(x*x*x*math.Log(float64(n)))*(1+float64(h>>8&255)/32)), n/2)
		other := u + reach
		if other >= n || h&1 == 0 && u >= reach {
			other = u - reach
		}
		children := t.Children(t.LCA(leafAt[u], leafAt[other]))
		across := children[0]
		for _, c := range children {
			if int(start[c]) <= other {
				across = c
			}
		}
		return leafAt[u], leafAt[start[across]+below(num.Mix(h), t.Size(across))]
	})
}

// PowerLaw draws edges among n vertices with degrees that follow a power law of
// exponent 2.5. Two edges in three stay within a community of about 100.
func (s Stream) PowerLaw(n int) iter.Seq[Update] {
	groups := int32(n/100 + 1)
	pick := func(h uint64, n int) int32 {
		x := float64(h>>11) / (1 << 53)
		return int32(x * x * x * float64(n))
	}
	return s.updates(n, func(h uint64) (int32, int32) {
		for u := pick(h, n); ; {
			h = num.Mix(h)
			v := pick(h, n)
			if h%3 > 0 {
				v = pick(h, 100)*groups + u%groups
			}
			if v != u && int(v) < n {
				return u, v
			}
		}
	})
}

func below(h uint64, n int) int32 { return int32(h >> 32 * uint64(n) >> 32) }

// updates inserts edges 0, 1, 2, ... and deletes them in the same order.
func (s Stream) updates(n int, edge func(hash uint64) (u, v int32)) iter.Seq[Update] {
	return func(yield func(Update) bool) {
		rng := num.Rand(s.Seed, 3)
		var inserted, deleted uint64
		for i := int64(0); i < s.Updates && n > 1; i++ {
			counter, sign := &inserted, int64(1)
			if deleted < inserted && rng.Float64() < s.Deletes {
				counter, sign = &deleted, -1
			}
			h := num.Mix(num.Mix(s.Seed) + *counter)
			*counter++
			u, v := edge(h)
			if !yield(Update{u, v, sign * (1 + int64(uint16(h))%int64(max(s.MaxWeight, 1)))}) {
				return
			}
		}
	}
}

// Write writes updates as text or as JSON lines. The ids must need no quoting.
func Write(w io.Writer, names Names, updates iter.Seq[Update], asJSON bool) error {
	insert, remove, middle, weight, end := "", "- ", " ", " ", "\n"
	if asJSON {
		insert, remove, middle, weight, end = `{"op":"insert","u":`, `{"op":"delete","u":`, `,"v":`, `,"w":`, "}\n"
	}
	appendID := names.AppendName
	if asJSON && names.Len() > 0 && names.Name(0) != "0" {
		appendID = func(dst []byte, v int32) []byte { return append(names.AppendName(append(dst, '"'), v), '"') }
	}
	bw := bufio.NewWriterSize(w, 1<<16)
	var line []byte
	for u := range updates {
		op := insert
		if u.Weight < 0 {
			op, u.Weight = remove, -u.Weight
		}
		line = appendID(append(appendID(append(line[:0], op...), u.U), middle...), u.V)
		line = append(strconv.AppendInt(append(line, weight...), u.Weight, 10), end...)
		if _, err := bw.Write(line); err != nil {
			return err
		}
	}
	return bw.Flush()
}
