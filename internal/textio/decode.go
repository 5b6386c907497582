// Package textio reads text as people save it: compressed, in several
// encodings, with any line ends, delimiters, quotes and decimal marks.
package textio

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// MaxLine is the longest line or record, in bytes.
const MaxLine = 1 << 20

// ErrLongLine is the error for a line over MaxLine.
var ErrLongLine = errors.New("a line is over the limit of 1 MiB; check that this is a text file with one record a line, and that its quotes are closed")

// Input is a stream after decompression and decoding.
type Input struct {
	*bufio.Reader
	Compression string // "gzip", "zstd" or ""
	Encoding    string // "" for UTF-8
}

var foreign = [][2]string{
	{"PK\x03\x04", "a zip archive or an Excel workbook; unpack it or save it as CSV"},
	{"\xd0\xcf\x11\xe0", "an Excel workbook; save it as CSV"},
	{"\xfd7zX", "compressed with xz; pipe it through xzcat"},
	{"\x04\x22\x4d\x18", "compressed with lz4; pipe it through lz4cat"},
	{"PAR1\x15", "a Parquet file; export it as CSV"},
	{"BZh91AY", "compressed with bzip2; pipe it through bzcat"},
	{"HCSPLAN\n", "an hcstream plan; read it with preprocess.ReadPlan"},
	{"HCSSTATE", "an exported hcstream state; give it to ingest.Merge"},
}

// Open recognises gzip, zstd, a byte-order mark and UTF-16 by content. A named
// encoding applies to text that marks none of its own.
func Open(r io.Reader, named string) (*Input, error) {
	in := &Input{Reader: bufio.NewReader(r)}
	head, err := in.head()
	if err != nil {
		return nil, err
	}
	var inner io.Reader
	switch {
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		in.Compression = "gzip"
		inner, err = gzip.NewReader(in.Reader)
	case bytes.HasPrefix(head, []byte("\x28\xb5\x2f\xfd")), len(head) > 3 && head[0]>>4 == 5 && string(head[1:4]) == "\x2a\x4d\x18":
		in.Compression = "zstd" // with one goroutine, the decoder needs no closing
		inner, err = zstd.NewReader(in.Reader, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(1<<28))
	}
	if err != nil {
		return nil, damaged{name: in.Compression}.wrap(err)
	}
	if inner != nil {
		in.Reader = bufio.NewReader(damaged{inner, in.Compression})
		if head, err = in.head(); err != nil {
			return nil, err
		}
	}
	for _, kind := range foreign {
		if bytes.HasPrefix(head, []byte(kind[0])) {
			return nil, fmt.Errorf("this is %s", kind[1])
		}
	}
	return in, in.decode(head, named)
}

// head waits for four bytes, the length of the shortest update, and returns all that has arrived.
func (in *Input) head() ([]byte, error) {
	if _, err := in.Peek(4); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	return in.Peek(in.Buffered())
}

// HasPrefix reports whether the stream starts with magic. It waits for more
// input only while what has arrived agrees.
func (in *Input) HasPrefix(magic string) bool {
	for n := 1; n <= len(magic); n++ {
		if head, _ := in.Peek(n); string(head) != magic[:n] {
			return false
		}
	}
	return true
}

func (in *Input) decode(head []byte, named string) error {
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	var enc encoding.Encoding
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch {
	case starts("HCS") && in.HasPrefix("HCSRECRD"), starts("\x93NUM"):
	case starts("\xef\xbb\xbf"):
		_, _ = in.Discard(3) // already buffered
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		enc, in.Encoding = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "UTF-32"
	case starts("\xff\xfe"), starts("\xfe\xff"), zeros[1] > len(head)/10 && zeros[0] <= zeros[1]/4:
		enc, in.Encoding = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16"
	case zeros[0] > len(head)/10 && zeros[1] <= zeros[0]/4:
		enc, in.Encoding = unicode.UTF16(unicode.BigEndian, unicode.UseBOM), "UTF-16"
	case named != "":
		var err error
		if enc, err = Encoding(named); err != nil {
			return err
		}
		in.Encoding = named
	}
	if enc != nil {
		in.Reader = bufio.NewReader(transform.NewReader(in.Reader, enc.NewDecoder()))
	}
	return nil
}

// Encoding finds an encoding by its name on the web, such as windows-1251.
func Encoding(name string) (encoding.Encoding, error) {
	enc, err := htmlindex.Get(name)
	if err != nil {
		return nil, fmt.Errorf("the code page %q is unknown; give the Encoding option a name such as windows-1251, macintosh or shift_jis", name)
	}
	return enc, nil
}

type damaged struct {
	r    io.Reader
	name string
}

func (d damaged) Read(p []byte) (int, error) {
	n, err := d.r.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = d.wrap(err)
	}
	return n, err
}

// wrap hides the cause's identity, so that a cut-off stream is not taken for the end of input.
func (d damaged) wrap(err error) error {
	return fmt.Errorf("the %s data is damaged or truncated (%s); get a whole copy of the file", d.name, err.Error())
}

// LegacyWarning is the warning for text that ToUTF8 had to convert.
const LegacyWarning = "some text is not UTF-8 and was read as Windows-1252; name another code page with the Encoding option"

// ToUTF8 returns valid UTF-8 as it is, and reads anything else as Windows-1252.
func ToUTF8(text []byte) (out []byte, converted bool) {
	if utf8.Valid(text) {
		return text, false
	}
	for _, b := range text {
		r := charmap.Windows1252.DecodeByte(b)
		if r == utf8.RuneError {
			r = rune(b) // keeps distinct ids distinct
		}
		out = utf8.AppendRune(out, r)
	}
	return out, true
}
