package footprint

import "math/bits"

// IDs is the size of a set of vertex ids. The zero value is that of none.
type IDs struct {
	Count int64
	Text  int64 // bytes

	numbers int64  // the ids that are plain decimal numbers
	highest uint32 // of those
}

// The layout of tree.Names.
const (
	endBytes    = 4  // where an id ends
	directBytes = 4  // an entry of the array in which numbers are looked up
	hashedBytes = 43 // an id in the hash table, which is half as large again if it is growing
	maxDigits   = 8  // of a number in that array
)

// Add counts one more id.
func (ids *IDs) Add(id []byte) {
	ids.Count++
	ids.Text += int64(len(id))

	hasLeadingZero := len(id) > 1 && id[0] == '0'
	if len(id) > maxDigits || hasLeadingZero {
		return
	}
	var number uint32
	for _, digit := range id {
		if digit < '0' || digit > '9' {
			return
		}
		number = 10*number + uint32(digit-'0')
	}
	ids.numbers++
	ids.highest = max(ids.highest, number)
}

// Lister is a tree.Names.
type Lister interface {
	AppendName(dst []byte, vertex int32) []byte
	Len() int
}

// Of returns the size of all of some names.
func Of(names Lister) (ids IDs) {
	ids.Extend(names, names.Len())
	return ids
}

// Extend goes on to count the first so many of some names, of which it has the first few.
func (ids *IDs) Extend(names Lister, count int) {
	var id []byte
	for ids.Count < int64(count) {
		id = names.AppendName(id[:0], int32(ids.Count))
		ids.Add(id)
	}
}

// bytes is a tree.Names that was made at its size.
func (ids IDs) bytes() int64 { return ids.Text + ids.Count*endBytes + ids.indexBytes() }

// growingBytes is one to which the ids were added one by one.
func (ids IDs) growingBytes() int64 { return ids.bytes() + ids.indexBytes()/2 }

func (ids IDs) indexBytes() int64 {
	direct := int64(directBytes) << bits.Len32(ids.highest)
	return min(direct, ids.numbers*hashedBytes) + (ids.Count-ids.numbers)*hashedBytes
}
