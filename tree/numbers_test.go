package tree

import (
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hcstream/hcstream/internal/num"
)

func TestVectorAndPortableNumbersAgreeWithStrconv(t *testing.T) {
	rng := num.Rand(1, 0)
	for range 5000 {
		var data []byte
		var spans []Span
		want, all := make([]int32, 8), uint32(0)
		for i := range want {
			id := strconv.Itoa(rng.IntN(1e8) >> rng.IntN(28))
			if rng.IntN(16) == 0 {
				id = []string{"", "0" + id, id + "/", ":" + id, id + "\xb1", id + "00000000"}[rng.IntN(6)]
			}
			value, err := strconv.ParseUint(id, 10, 32)
			if want[i] = int32(value); err != nil || len(id) > 8 || strconv.Itoa(int(value)) != id {
				value = notNumber
			}
			all, spans, data = all|uint32(value), append(spans, Span{uint32(len(data)), uint32(len(data) + len(id))}), append(data, id...)
		}
		for _, read := range []func([]byte, []Span, []int32) uint32{readNumbers, readNumbersPortable} {
			got := make([]int32, 8)
			require.Equal(t, min(all, notNumber), min(read(append(data, "12345678"...), spans, got), notNumber), "%q %v", data, spans)
			if all < notNumber {
				require.Equal(t, want, got)
			}
		}
	}
}
