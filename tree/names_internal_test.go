package tree

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestTheLimitsAreExact(t *testing.T) {
	assert.NoError(t, checkLimits(MaxVertices, math.MaxUint32))
	assert.Error(t, checkLimits(MaxVertices+1, 0))
	assert.Error(t, checkLimits(1, math.MaxUint32+1))

	const mostNumbered = 489_564_267 // as the comment of Numbered says
	assert.NoError(t, checkLimits(mostNumbered, digitsBelow(mostNumbered)))
	assert.Error(t, checkLimits(mostNumbered+1, digitsBelow(mostNumbered+1)))
}

func TestDigitsBelowAgreesWithTheNumberedIDs(t *testing.T) {
	for _, n := range []int{0, 1, 9, 10, 11, 100, 101, 12_345} {
		assert.EqualValues(t, len(Numbered(n).ids.Text()), digitsBelow(n), "n=%d", n)
	}
}
