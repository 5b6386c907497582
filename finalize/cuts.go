package finalize

import (
	"cmp"
	"math"
	"slices"

	"github.com/hcstream/hcstream/internal/num"
)

// cutSearch goes through all cuts of a connected set of n items in O(2^n), and
// pushes the sparsest on its cutter's ties.
//
// It numbers the set's items anew from 0. A cut is named by its side without
// the last item, and that side has two parts. The low part, among the first
// eight items, runs through a table. The high part runs through a Gray code, one
// item in or out at each step. So a cut costs a few additions. Floats sift the
// cuts, with slack for their rounding, and integers decide.
type cutSearch struct {
	*cutter
	firstTie int // where this search's ties begin

	count     int
	item      [maxExhaustive]int   // each item's number in the block
	degree    [maxExhaustive]int64 // each item's weight to the others
	totalSize int64
	volume    int64 // the sum of the degrees

	// The sparsest cut so far.
	bestWeight, bestSide int64
	sparsity             float64

	slack float64
}

// roundingSlack, as a share of a term, is more than the floats' rounding of it can add up to.
const roundingSlack = 1e-13

func (s *cutSearch) load(set itemSet) {
	for rest := set; rest != 0; rest = rest.withoutFirst() {
		s.item[s.count] = rest.first()
		s.count++
	}

	for i, x := range s.item[:s.count] {
		var degree int64
		for _, y := range s.item[:s.count] {
			degree += s.weight[x][y]
		}
		s.degree[i] = degree
		s.volume += degree
		s.totalSize += s.size[x]
	}
}

// isUniformClique reports whether all items have the same size, and all pairs the same weight.
func (s *cutSearch) isUniformClique() bool {
	size := s.size[s.item[0]]
	weight := s.weight[s.item[0]][s.item[1]]
	for i, x := range s.item[:s.count] {
		if s.size[x] != size {
			return false
		}
		for _, y := range s.item[:i] {
			if s.weight[x][y] != weight {
				return false
			}
		}
	}
	return true
}

// evenCut halves a uniform clique. All its even cuts are alike, and none is sparser.
func (s *cutSearch) evenCut() tie {
	half := s.count / 2
	var part itemSet
	for _, x := range s.item[:half] {
		part |= only(x)
	}
	pairs := half * (s.count - half)
	return tie{part: part, weight: s.weight[s.item[0]][s.item[1]] * int64(pairs)}
}

// rankTies gives the ties the block's numbers, and sorts them by what they would cost if both sides got random trees.
func (s *cutSearch) rankTies() {
	ties := s.ties[s.firstTie:]
	for i := range ties {
		t := &ties[i]
		var part itemSet
		var size, volume int64
		for rest := t.part; rest != 0; rest = rest.withoutFirst() {
			x := s.item[rest.first()]
			part |= only(x)
			size += s.size[x]
			volume += s.degree[rest.first()]
		}
		t.part = part

		// A random tree costs about 2/3 of its size for each unit of weight, and a
		// side's volume less the cut is twice its weight. So this is three times the cost.
		across := float64(3*s.totalSize) * float64(t.weight)
		inPart := float64(size) * float64(volume-t.weight)
		inRest := float64(s.totalSize-size) * float64(s.volume-volume-t.weight)
		t.estimate = across + inPart + inRest
	}
	slices.SortStableFunc(ties, func(a, b tie) int { return cmp.Compare(a.estimate, b.estimate) })
}

// The low items are those of a sieve's columns, and then those of its rows.
const (
	columnItems = 4
	maxLowItems = 2 * columnItems
)

// lowParts tabulates every set of the low items, as a side by itself.
type lowParts struct {
	items  int
	weight [1 << maxLowItems]int64 // of the cut
	size   [1 << maxLowItems]int64
	// toOthers is each low item's weight to the items that are not low.
	toOthers [maxLowItems]int64
}

// highPart is one set of the high items, as a side by itself.
type highPart struct {
	set      itemSet
	weight   int64 // of the cut
	size     int64
	weightTo [maxExhaustive]int64 // from each item to the set
}

// scan offers every cut that may be a sparsest one.
func (s *cutSearch) scan() {
	var low lowParts
	s.tabulate(&low)
	var sieve sieve
	for part := range 1 << low.items {
		sieve.cuts[part/sieveSide][part%sieveSide] = float64(low.weight[part])
		sieve.sizes[part/sieveSide][part%sieveSide] = float64(low.size[part])
	}

	// Single items give a first bound, starting from 1/0.
	s.bestWeight = 1
	s.bestSide = 0
	s.sparsity = math.Inf(1)
	for i, x := range s.item[:s.count] {
		s.noteIfSparser(s.degree[i], min(s.size[x], s.totalSize-s.size[x]))
	}
	s.setSlack()

	var high highPart
	highItems := s.count - 1 - low.items
	for step := range itemSet(1) << highItems {
		if step > 0 {
			s.flip(&high, low.items+step.first()) // the Gray code
		}
		if s.mayHoldSparsest(&low, &high) {
			s.siftLowParts(&sieve, &low, &high)
		}
	}
}

// setSlack allows for the rounding of the sieve's two large terms: the weights,
// and the sparsity times half the size. It must follow the first bound.
func (s *cutSearch) setSlack() {
	halfSize := float64(s.totalSize) / 2
	s.slack = roundingSlack * (float64(s.volume) + s.sparsity*halfSize)
}

// tabulate fills the table, doubling it with each item.
func (s *cutSearch) tabulate(low *lowParts) {
	low.items = min(s.count-1, maxLowItems)
	for i, x := range s.item[:low.items] {
		weights := &s.weight[x]

		var toPart [1 << (maxLowItems - 1)]int64 // from item i to each set of the items before it
		for part := range only(i) {
			if part != 0 {
				toPart[part] = toPart[part.withoutFirst()] + weights[s.item[part.first()]]
			}
			low.weight[part|only(i)] = low.weight[part] + s.degree[i] - 2*toPart[part]
			low.size[part|only(i)] = low.size[part] + s.size[x]
		}

		low.toOthers[i] = s.degree[i]
		for _, y := range s.item[:low.items] {
			low.toOthers[i] -= weights[y]
		}
	}
}

// flip takes item i out of the high part, or puts it in.
func (s *cutSearch) flip(high *highPart, i int) {
	sign := int64(1)
	if high.set.has(i) {
		sign = -1
	}
	high.set ^= only(i)
	high.weight += sign * (s.degree[i] - 2*high.weightTo[i])
	high.size += sign * s.size[s.item[i]]

	weights := &s.weight[s.item[i]]
	for j, y := range s.item[:s.count] {
		high.weightTo[j] += sign * weights[y]
	}
}

// mayHoldSparsest bounds all cuts with a given high part at once. At best, each
// low item takes the side that it is tied to more, and no edge among them is cut.
func (s *cutSearch) mayHoldSparsest(low *lowParts, high *highPart) bool {
	leastWeight := high.weight
	for i := range low.items {
		leastWeight += min(0, low.toOthers[i]-2*high.weightTo[i])
	}

	withAllLow := high.size + low.size[firstItems(low.items)]
	restWithAllLow := s.totalSize - high.size
	largestSide := min(float64(s.totalSize)/2, float64(min(withAllLow, restWithAllLow)))
	return float64(leastWeight) <= s.sparsity*largestSide+s.slack
}

// siftLowParts offers the cuts with a given high part that pass the sieve.
func (s *cutSearch) siftLowParts(sieve *sieve, low *lowParts, high *highPart) {
	// The edges between the high and the low part are in the cut of each and not
	// in that of their union, so they come off twice.
	var columnOverlap, rowOverlap [sieveSide]int64
	for part := itemSet(1); part < sieveSide; part++ {
		i, rest := part.first(), part.withoutFirst()
		columnOverlap[part] = columnOverlap[rest] + 2*high.weightTo[i]
		rowOverlap[part] = rowOverlap[rest] + 2*high.weightTo[columnItems+i]
	}

	half := float64(s.totalSize) / 2
	sieve.offset = float64(high.size) - half
	sieve.sparsity = s.sparsity
	limit := s.sparsity*half + s.slack
	for i := range sieveSide {
		sieve.shared[i] = float64(columnOverlap[i])
		sieve.limits[i] = limit - float64(high.weight-rowOverlap[i])
	}

	allLow := firstItems(low.items)
	rowsInUse := int(allLow)/sieveSide + 1
	for rows := sieve.sift(rowsInUse); rows != 0; rows = rows.withoutFirst() {
		row := rows.first()
		for columns := sieve.passed[row]; columns != 0; columns = columns.withoutFirst() {
			column := columns.first()
			part := itemSet(row*sieveSide + column)
			isCut := part <= allLow && high.set|part != 0
			if isCut {
				weight := high.weight + low.weight[part] - columnOverlap[column] - rowOverlap[row]
				s.offer(high.set|part, weight, high.size+low.size[part])
			}
		}
	}
}

// noteIfSparser reports whether a cut is sparser than all before it, and notes it if so.
func (s *cutSearch) noteIfSparser(weight, smallerSide int64) bool {
	isSparser := num.Mul(weight, s.bestSide).Less(num.Mul(s.bestWeight, smallerSide))
	if isSparser {
		s.bestWeight = weight
		s.bestSide = smallerSide
		s.sparsity = float64(weight) / float64(smallerSide)
	}
	return isSparser
}

// offer keeps a cut if it is the sparsest so far, or ties with it while there is room.
func (s *cutSearch) offer(part itemSet, weight, size int64) {
	smallerSide := min(size, s.totalSize-size)
	if s.noteIfSparser(weight, smallerSide) {
		s.ties = append(s.ties[:s.firstTie], tie{part: part, weight: weight})
		return
	}

	hasRoom := len(s.ties)-s.firstTie < s.maxTies
	if hasRoom && num.Mul(weight, s.bestSide) == num.Mul(s.bestWeight, smallerSide) {
		s.ties = append(s.ties, tie{part: part, weight: weight})
	}
}
