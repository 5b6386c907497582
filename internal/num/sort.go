package num

import "slices"

// SortByHigh sorts keys by their high 32 bits, of which only the low width may
// be set, and leaves ties in no particular order. spare is scratch space that is
// grown and kept. The result is keys or the earlier scratch space.
func SortByHigh(keys []uint64, width int, spare *[]uint64) []uint64 {
	if len(keys) <= 40 {
		for i := 1; i < len(keys); i++ {
			k, j := keys[i], i
			for ; j > 0 && keys[j-1] > k; j-- {
				keys[j] = keys[j-1]
			}
			keys[j] = k
		}
		return keys
	}
	other := slices.Grow((*spare)[:0], len(keys))[:len(keys)]
	digit := 7
	if len(keys) > 1500 {
		digit = 11
	}
	var table [1 << 11]uint32
	counts, mask := table[:1<<digit], uint64(1)<<digit-1
	for shift := 32; shift < 32+width; shift += digit {
		clear(counts)
		for _, k := range keys {
			counts[k>>(shift&63)&mask]++
		}
		var at uint32
		for i, c := range counts {
			counts[i], at = at, at+c
		}
		for _, k := range keys {
			c := &counts[k>>(shift&63)&mask]
			other[*c] = k
			*c++
		}
		keys, other = other, keys
	}
	*spare = other
	return keys
}
