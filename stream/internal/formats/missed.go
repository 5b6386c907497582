package formats

import (
	"slices"

	"github.com/hcstream/hcstream/tree"
)

// MissedIDs are the ids that Resolve did not find, side by side and in order.
// They are copied while the block is in a cache, so that whoever adopts them reads nothing else.
type MissedIDs struct {
	Text  []byte
	Spans []tree.Span // in Text
	Ends  []int32     // the index of each in Batch.Ends
	// Complete reports that no other id was missed.
	Complete bool
}

// maxMissedBytes bounds the copies, since a small frame of a recording can name a long id many times.
const maxMissedBytes = 256 << 10

// ListMissed fills b.Missed, after Resolve.
func (b *Block) ListMissed() {
	missed := &b.Missed
	*missed = MissedIDs{Text: missed.Text[:0], Spans: missed.Spans[:0], Ends: missed.Ends[:0], Complete: true}

	for end, vertex := range b.Batch.Ends {
		if vertex >= 0 {
			continue
		}
		start := len(missed.Text)
		if start > maxMissedBytes {
			missed.Complete = false
			break
		}

		missed.Text = append(missed.Text, b.ID(end)...)
		missed.Spans = append(missed.Spans, tree.Span{Start: uint32(start), End: uint32(len(missed.Text))})
		missed.Ends = append(missed.Ends, int32(end))
	}
	missed.Text = slices.Grow(missed.Text, Padding)
}
