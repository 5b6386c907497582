package finalize

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/hcstream/hcstream/internal/num"
)

// maxExhaustive is the most children whose cuts are all searched.
const maxExhaustive = 24

// A merge joins two nodes. With k items, merge i makes node k+i, and a list of
// k-1 merges is a binary tree.
type merge [2]int32

// block is a small graph whose items stand for size vertices each. Its weights
// are not negative, and their sum is below 2^61. Sets of items are bit masks.
type block struct {
	k      int
	size   [maxExhaustive]int64
	weight [maxExhaustive][maxExhaustive]int64
}

func lowest(set uint32) int { return bits.TrailingZeros32(set) }

// emit appends the merges of a set, given each set's first part, and returns its node.
func (b *block) emit(set uint32, part func(set uint32) uint32, merges *[]merge) int32 {
	if set&(set-1) == 0 {
		return int32(lowest(set))
	}
	a := part(set)
	m := merge{b.emit(a, part, merges), b.emit(set^a, part, merges)}
	*merges = append(*merges, m)
	return int32(b.k + len(*merges) - 1)
}

// cutter runs recursive sparsest cut: each set is split into the A and B that
// minimise w(A, B) / min(|A|, |B|). Among equally sparse cuts it takes the one
// whose recursion has the lowest Dasgupta cost, trying the likeliest first,
// until a budget of work is spent.
type cutter struct {
	block
	budget  int
	linked  [maxExhaustive]uint32
	solved  map[uint32]solution
	ties    []tie // a stack, with each level of the recursion above its caller's
	maxTies int
}

type solution struct {
	part uint32
	cost num.Int128
}

type tie struct {
	part     uint32
	cut      int64
	estimate float64
}

func (c *cutter) run(budget int, merges []merge) []merge {
	if c.solved == nil || len(c.solved) > 1000 {
		c.solved = map[uint32]solution{}
	}
	clear(c.solved)
	c.budget, c.maxTies = budget+1<<c.k, max(budget>>10, 16)
	for i := range c.k {
		c.linked[i] = 0
		for j, w := range c.weight[i][:c.k] {
			c.linked[i] |= uint32(num.Bit(w > 0)) << j
		}
	}
	all := uint32(1)<<c.k - 1
	c.solve(all)
	c.emit(all, func(set uint32) uint32 { return cmp.Or(c.solved[set].part, set&-set) }, &merges)
	return merges
}

func (c *cutter) solve(set uint32) num.Int128 {
	switch i, j := lowest(set), bits.Len32(set)-1; bits.OnesCount32(set) {
	case 1:
		return num.Int128{}
	case 2:
		return num.Mul(c.weight[i][j], c.size[i]+c.size[j])
	}
	if s, ok := c.solved[set]; ok {
		return s.cost
	}
	from := len(c.ties)
	if part := c.halfOfComponents(set); part != set {
		c.ties = append(c.ties, tie{part: part}) // every order of components costs the same
	} else {
		c.search(set)
	}
	var size int64
	for s := set; s != 0; s &= s - 1 {
		size += c.size[lowest(s)]
	}
	var best solution
	for i, to := from, len(c.ties); i < to && (i == from || c.budget > 0); i++ {
		t := c.ties[i]
		cost := num.Mul(t.cut, size)
		cost.Add128(c.solve(t.part))
		cost.Add128(c.solve(set ^ t.part))
		if i == from || cost.Less(best.cost) {
			best = solution{t.part, cost}
		}
	}
	c.ties, c.solved[set] = c.ties[:from], best
	return best.cost
}

// halfOfComponents returns every second component of a set, which is all of a connected one.
func (c *cutter) halfOfComponents(set uint32) (part uint32) {
	for take := true; set != 0; take = !take {
		component := set & -set
		for seen := uint32(0); seen != component; {
			i := lowest(component &^ seen)
			seen, component = seen|1<<i, component|c.linked[i]&set
		}
		if set ^= component; take {
			part |= component
		}
	}
	return part
}

// search pushes the sparsest cuts of a connected set, the likeliest to be cheap first.
func (c *cutter) search(set uint32) {
	s := cutSearch{cutter: c, from: len(c.ties)}
	uniform := true
	for rest := set; rest != 0; rest &= rest - 1 {
		s.item[s.n] = lowest(rest)
		s.n++
	}
	first := c.weight[s.item[0]][s.item[1]]
	for i, x := range s.item[:s.n] {
		s.total += c.size[x]
		for _, y := range s.item[:s.n] {
			s.degree[i] += c.weight[x][y]
			uniform = uniform && (x == y || c.weight[x][y] == first && c.size[x] == c.size[y])
		}
		s.volume += s.degree[i]
	}
	c.budget -= 1<<(s.n-1) + 400
	if half := s.n / 2; uniform { // all even cuts of a uniform clique are alike
		c.ties = append(c.ties, tie{part: set & (1<<s.item[half] - 1), cut: first * int64(half*(s.n-half))})
		return
	}
	s.scan()
	ties := c.ties[s.from:]
	for i := range ties {
		t := &ties[i]
		var part uint32
		var size, volume int64
		for local := t.part; local != 0; local &= local - 1 {
			x := lowest(local)
			part, size, volume = part|1<<s.item[x], size+c.size[s.item[x]], volume+s.degree[x]
		}
		// The cost if both sides got random trees.
		t.part, t.estimate = part, float64(3*s.total)*float64(t.cut)+float64(size)*float64(volume-t.cut)+float64(s.total-size)*float64(s.volume-volume-t.cut)
	}
	slices.SortStableFunc(ties, func(a, b tie) int { return cmp.Compare(a.estimate, b.estimate) })
}

// cutSearch goes through all cuts of n items in O(2^n). The last item stays on
// one side. The first eight run through a table, and the others through a Gray
// code, so a cut costs a few additions. Floats sift the cuts, with slack for
// their rounding; integers decide.
type cutSearch struct {
	*cutter
	n, from       int
	item          [maxExhaustive]int
	degree        [maxExhaustive]int64
	total, volume int64

	bestCut, bestSide int64
	sparsity, slack   float64
}

func (s *cutSearch) scan() {
	low := min(s.n-1, 8)
	var lowCut, lowSize [256]int64
	var toLow [8]int64
	for i := range low {
		row, bit := &s.weight[s.item[i]], 1<<i
		var inside [128]int64
		for set := range bit {
			if set > 0 {
				inside[set] = inside[set&(set-1)] + row[s.item[lowest(uint32(set))]]
			}
			lowCut[bit+set], lowSize[bit+set] = lowCut[set]+s.degree[i]-2*inside[set], lowSize[set]+s.size[s.item[i]]
		}
		for _, y := range s.item[:low] {
			toLow[i] += row[y]
		}
	}
	var sieve sieve
	for set := range 1 << low {
		sieve.cuts[set>>4][set&15], sieve.sizes[set>>4][set&15] = float64(lowCut[set]), float64(lowSize[set])
	}
	s.slack, s.sparsity, s.bestCut = 1e-13*float64(s.volume), math.Inf(1), 1
	for i, x := range s.item[:s.n] { // single items give a first bound
		s.improves(s.degree[i], min(s.size[x], s.total-s.size[x]))
	}

	var high uint32
	var highCut, highSize int64
	var toHigh [maxExhaustive]int64
	half := float64(s.total) / 2
	for step := uint32(0); step < 1<<(s.n-1-low); step++ {
		if step > 0 {
			i := low + lowest(step)
			high ^= 1 << i
			sign := int64(high>>i&1)*2 - 1
			highCut, highSize = highCut+sign*(s.degree[i]-2*toHigh[i]), highSize+sign*s.size[s.item[i]]
			row := &s.weight[s.item[i]]
			for j, y := range s.item[:s.n] {
				toHigh[j] += sign * row[y]
			}
		}
		least := highCut
		for i := range low {
			least += min(0, s.degree[i]-toLow[i]-2*toHigh[i])
		}
		if float64(least) > s.sparsity*min(half, float64(highSize+lowSize[1<<low-1]), float64(s.total-highSize))+s.slack {
			continue
		}
		var shared [2][16]int64 // twice the weight between the high items and each nibble's
		for set := 1; set < 16; set++ {
			i := lowest(uint32(set))
			shared[0][set], shared[1][set] = shared[0][set&(set-1)]+2*toHigh[i], shared[1][set&(set-1)]+2*toHigh[i+4]
		}
		sieve.offset, sieve.sparsity = float64(highSize)-half, s.sparsity
		for i := range 16 {
			sieve.shared[i], sieve.limits[i] = float64(shared[0][i]), s.sparsity*half+s.slack-float64(highCut-shared[1][i])
		}
		for rows := sieve.rows() & (1<<((1<<low+15)/16) - 1); rows != 0; rows &= rows - 1 {
			row := lowest(rows)
			for hits := sieve.row(row); hits != 0; hits &= hits - 1 {
				if set := row<<4 | lowest(hits); set < 1<<low && high|uint32(set) != 0 {
					s.offer(high|uint32(set), highCut+lowCut[set]-shared[0][set&15]-shared[1][row], highSize+lowSize[set])
				}
			}
		}
	}
}

// improves reports whether a cut is the sparsest so far, and notes it if so.
func (s *cutSearch) improves(cut, side int64) bool {
	if !num.Mul(cut, s.bestSide).Less(num.Mul(s.bestCut, side)) {
		return false
	}
	s.bestCut, s.bestSide, s.sparsity = cut, side, float64(cut)/float64(side)
	return true
}

func (s *cutSearch) offer(part uint32, cut, size int64) {
	side := min(size, s.total-size)
	if s.improves(cut, side) {
		s.ties = s.ties[:s.from]
	} else if len(s.ties)-s.from >= s.maxTies || num.Mul(cut, s.bestSide) != num.Mul(s.bestCut, side) {
		return
	}
	s.ties = append(s.ties, tie{part: part, cut: cut})
}
