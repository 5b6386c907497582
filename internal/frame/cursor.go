package frame

import "encoding/binary"

// Cursor reads values from a payload. After a read past the end, every read
// returns zero and Bad is true.
type Cursor struct {
	Rest []byte
	Bad  bool
}

// Fail marks the payload as bad.
func (c *Cursor) Fail() {
	c.Rest = nil
	c.Bad = true
}

// Done reports whether the payload was read exactly to its end.
func (c *Cursor) Done() bool { return !c.Bad && len(c.Rest) == 0 }

// Uint reads an unsigned varint.
func (c *Cursor) Uint() uint64 {
	// Most varints are one byte, which has its high bit clear.
	if len(c.Rest) > 0 && c.Rest[0] < 0x80 {
		v := c.Rest[0]
		c.Rest = c.Rest[1:]
		return uint64(v)
	}

	v, n := binary.Uvarint(c.Rest)
	if n <= 0 {
		c.Fail()
		return 0
	}
	c.Rest = c.Rest[n:]
	return v
}

// Int reads a signed varint, as binary.AppendVarint writes it: 0, -1, 1, -2 are 0, 1, 2, 3.
func (c *Cursor) Int() int64 {
	v := c.Uint()
	return int64(v>>1) ^ -int64(v&1)
}

// UpTo reads an unsigned varint that may not exceed limit.
func (c *Cursor) UpTo(limit int) int {
	v := c.Uint()
	if limit < 0 || v > uint64(limit) {
		c.Fail()
		return 0
	}
	return int(v)
}

// Take reads n bytes.
func (c *Cursor) Take(n int) []byte {
	if n < 0 || n > len(c.Rest) {
		c.Fail()
		return nil
	}
	p := c.Rest[:n]
	c.Rest = c.Rest[n:]
	return p
}

// Bytes reads what AppendBytes wrote.
func (c *Cursor) Bytes() []byte {
	length := c.UpTo(len(c.Rest))
	return c.Take(length)
}

// AppendBytes appends p behind its length.
func AppendBytes[T string | []byte](dst []byte, p T) []byte {
	dst = binary.AppendUvarint(dst, uint64(len(p)))
	return append(dst, p...)
}
