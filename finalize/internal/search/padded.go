package search

// padded keeps one worker's value off the cache lines of the next one's.
type padded[T tally | pricer] struct {
	value T
	_     [128]byte
}
