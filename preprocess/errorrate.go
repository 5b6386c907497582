package preprocess

import "math"

// errorRate is a running estimate of the share of wrong answers. It decides how
// many questions the vote builder asks. Its numbers are tuned, not derived, and
// tools/study measures their effect.
type errorRate struct{ wrong, asked float64 }

// value is the estimate. Before any answers it is one in a hundred.
func (e errorRate) value() float64 {
	const priorWrong, priorAsked = 0.5, 50
	return (e.wrong + priorWrong) / (e.asked + priorAsked)
}

// with adds new evidence, and lets the old fade.
func (e errorRate) with(evidence agreement) errorRate {
	const rememberedAnswers = 4000
	keep := min(1, rememberedAnswers/max(e.asked, 1))
	return errorRate{
		wrong: e.wrong*keep + float64(evidence.disagreeing),
		asked: e.asked*keep + float64(evidence.checked),
	}
}

// The bounds of a margin.
const (
	minMargin = 3
	maxMargin = 24
)

// margin is the lead that settles a vote among so many items. A wrong side gets
// m ahead with a chance of about (e/(1-e))^m even if all errors favour it. One
// misplaced item can spoil as many clades as there are items, so the chance
// allowed falls with their number.
func (e errorRate) margin(items int) int {
	const maxRate = 0.45 // at a half, no margin would do
	rate := min(e.value(), maxRate)
	oddsOfOneAnswer := (1 - rate) / rate

	// These are the odds wanted against misplacing any of the items, and a given one.
	oddsForAll := clamp(8*items, 2000, 20000)
	oddsForOne := float64(items) * float64(oddsForAll)

	lead := math.Ceil(math.Log(oddsForOne) / math.Log(oddsOfOneAnswer))
	return clamp(int(lead), minMargin, maxMargin)
}

// sampleSize is how many of the items to fit a tree to. A larger sample gives a
// surer pivot, and its k³/6 questions matter little beside the votes on many items.
func (e errorRate) sampleSize(items int) int {
	rate := e.value()
	switch {
	case items > 1000:
		return 40
	case rate > 0.33:
		return 32
	case rate > 0.16:
		return 24
	default:
		return 16
	}
}

// noBetterThanRandom reports whether a fitted tree contradicts as many answers
// as the best tree that can be fitted to random ones.
func (a agreement) noBetterThanRandom() bool {
	const randomDisagreement = 0.56
	return float64(a.disagreeing) > randomDisagreement*float64(a.checked)
}
