package num

import "slices"

// Where SortByHigh changes its method. More keys pay for a larger table of
// counts, which takes fewer passes. BenchmarkSortByHigh has a size in each range.
const (
	mostForInsertion   = 40
	mostForSmallDigits = 400
	smallDigitBits     = 7
	largeDigitBits     = 11
)

// SortByHigh sorts keys by their high 32 bits, of which only the low width may
// be set. Ties whose low bits rise keep their order, and others come in a fixed one.
// spare is scratch space that is grown and kept. The result is keys or the earlier scratch space.
//
// It is a radix sort from the lowest digit up, and takes linear time.
func SortByHigh(keys []uint64, width int, spare *[]uint64) []uint64 {
	if len(keys) <= mostForInsertion {
		insertionSort(keys)
		return keys
	}

	digitBits := smallDigitBits
	if len(keys) > mostForSmallDigits {
		digitBits = largeDigitBits
	}
	passes := max((width+digitBits-1)/digitBits, 1)
	digitBits = (width + passes - 1) / passes // no more than those passes need

	var table [1 << largeDigitBits]uint32
	counts := table[:1<<digitBits]

	other := slices.Grow((*spare)[:0], len(keys))[:len(keys)]
	for shift := 32; shift < 32+width; shift += digitBits {
		sortByDigit(other, keys, uint(shift), counts)
		keys, other = other, keys
	}
	*spare = other
	return keys
}

func insertionSort(keys []uint64) {
	for i := 1; i < len(keys); i++ {
		key := keys[i]
		place := i
		for place > 0 && keys[place-1] > key {
			keys[place] = keys[place-1]
			place--
		}
		keys[place] = key
	}
}

// sortByDigit copies keys to sorted in the order of one digit, keeping the order
// of ties. counts is scratch space with an entry for each value of the digit.
func sortByDigit(sorted, keys []uint64, shift uint, counts []uint32) {
	shift %= 64 // spares a check of each shift
	mask := uint64(len(counts) - 1)

	clear(counts)
	for _, key := range keys {
		counts[(key>>shift)&mask]++
	}

	// Each count becomes the next place for a key with that digit.
	var start uint32
	for digit, count := range counts {
		counts[digit] = start
		start += count
	}

	for _, key := range keys {
		place := &counts[(key>>shift)&mask]
		sorted[*place] = key
		*place++
	}
}
