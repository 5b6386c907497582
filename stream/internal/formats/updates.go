package formats

import (
	"errors"
	"math"
	"sort"
	"strconv"

	"github.com/hcstream/hcstream/internal/num"
	"github.com/hcstream/hcstream/tree"
)

// updatesFormat is the format of updates that a program hands over in memory.
var updatesFormat = &Format{Records: -1, kind: inMemory, family: "updates from a feed"}

// MaxUpdateBytes is the most that the ids of one block's updates may take, so that offsets fit 32 bits.
const MaxUpdateBytes = 1 << 30

// heldUpdate is an update whose ids lie in Data, each followed by a space.
type heldUpdate struct {
	u, v   tree.Span
	weight float64
}

// heldUpdates is a block's list of updates from memory.
type heldUpdates struct {
	list []heldUpdate
	bad  []int // for each of Block.Bad, its index in list
}

// StartUpdates empties the block, to be filled by AddUpdate.
func (b *Block) StartUpdates() {
	b.Format = updatesFormat
	b.Data = b.Data[:0]
	b.held.list = b.held.list[:0]
}

// AddUpdate copies an update into the block. Decode checks it.
func (b *Block) AddUpdate(u, v string, weight float64) {
	uSpan := b.appendID(u)
	vSpan := b.appendID(v)
	b.held.list = append(b.held.list, heldUpdate{u: uSpan, v: vSpan, weight: weight})
}

// appendID copies an id to Data. The space after it gives even an empty id an offset of its own.
func (b *Block) appendID(id string) tree.Span {
	start := len(b.Data)
	b.Data = append(b.Data, id...)
	b.Data = append(b.Data, ' ')
	return tree.Span{Start: uint32(start), End: uint32(start + len(id))}
}

// UpdateAt returns the index, among the calls of AddUpdate, of the update at an offset of Data.
func (b *Block) UpdateAt(offset int) int {
	if i := sort.Search(len(b.Bad), func(i int) bool { return b.Bad[i].Start >= offset }); i < len(b.Bad) && b.Bad[i].Start == offset {
		return b.held.bad[i]
	}
	list := b.held.list
	return sort.Search(len(list), func(i int) bool { return int(list[i].v.End) >= offset })
}

func (b *Block) decodeUpdates() {
	b.held.bad = b.held.bad[:0]
	for i, update := range b.held.list {
		units, err := b.updateUnits(update)
		if err == nil {
			b.spans = append(b.spans, update.u, update.v)
			b.Batch.Weights = append(b.Batch.Weights, units)
			continue
		}

		b.rejectUpdate(i, err)
		if !b.going() {
			return
		}
	}
}

var errEmptyID = errors.New("an id is empty; give both ends of every update an id")

// updateUnits checks an update, and returns its weight in units.
func (b *Block) updateUnits(update heldUpdate) (int64, error) {
	for _, id := range [2]tree.Span{update.u, update.v} {
		length := int(id.End - id.Start)
		if length == 0 {
			return 0, errEmptyID
		}
		if length > tree.MaxNameBytes {
			return 0, longID(length)
		}
	}
	return b.floatWeight(update.weight)
}

// rejectUpdate lists an update as malformed, and spells it out in Data as "u v weight".
func (b *Block) rejectUpdate(index int, cause error) {
	update := b.held.list[index]
	start := len(b.Data)
	b.Data = append(b.Data, b.Data[update.u.Start:update.v.End+1]...)
	b.Data = strconv.AppendFloat(b.Data, update.weight, 'g', -1, 64)

	b.Bad = append(b.Bad, BadRecord{Start: start, End: len(b.Data), Err: cause})
	b.held.bad = append(b.held.bad, index)
}

// distinctDecimals bounds the numbers of up to 15 digits. No two of them, at any scale, are the same float64.
const distinctDecimals = 1e15

// floatWeight converts a number to the units that its shortest decimal text has.
func (b *Block) floatWeight(weight float64) (int64, error) {
	unit := float64(num.Pow10[b.places])
	units := math.RoundToEven(weight * unit)
	if math.Abs(units) < distinctDecimals && units/unit == weight {
		return int64(units), nil
	}

	// The weight is huge or must be rounded, and then its digits decide.
	var digits [32]byte
	return b.weight(strconv.AppendFloat(digits[:0], weight, 'g', -1, 64), 1)
}
