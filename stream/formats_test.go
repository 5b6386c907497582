package stream_test

import (
	"bytes"
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/zstd"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/hcstream/hcstream/sketch"
	"github.com/hcstream/hcstream/stream"
	"github.com/hcstream/hcstream/tree"
)

// collect appends a source's updates to list, each as "u|v|w".
func collect(ctx context.Context, source stream.Source, o stream.Options, list *[]string) error {
	o.Unknown = stream.Adopt
	consumer, err := stream.NewConsumer(stream.NewRelay(nil, 0, func(names *tree.Names, b *sketch.Batch) error {
		for i, w := range b.Weights {
			*list = append(*list, fmt.Sprintf("%s|%s|%v", names.Name(b.Ends[2*i]), names.Name(b.Ends[2*i+1]), float64(w)/1e6))
		}
		return nil
	}), o)
	if err != nil {
		return err
	}
	return consumer.Consume(ctx, source)
}

// read returns the updates with spaces between them, or the error.
func read(t *testing.T, r io.Reader, o stream.ReadOptions) string {
	var list []string
	if err := collect(t.Context(), stream.NewReader("in", r, o), stream.Options{}, &list); err != nil {
		return "error: " + err.Error()
	}
	return strings.Join(list, " ")
}

var dialects = []struct{ name, columns, text, want string }{
	{"plain", "", "a b\n+ a c 2.5\n- b a\n-\ta c 1e-1\nc d -3", "a|b|1 a|c|2.5 b|a|-1 a|c|-0.1 c|d|-3"},
	{"nothing", "", "\n# only a comment\n", ""},
	{"SNAP", "", "# Nodes: 3\r\n# FromNodeId\tToNodeId\r\n1\t2\r\n2\t3\r\n", "1|2|1 2|3|1"},
	{"CR CR LF", "", "1 2\r\r\n2 3\r\r\n", "1|2|1 2|3|1"},
	{"KONECT", "", "% asym posweighted\n% 2 3 3\n1  2  0.5\n2  3  1.25 \n", "1|2|0.5 2|3|1.25"},
	{"KONECT events", "", "% sym unweighted\n1 2 +1 1247652139\n1 2 -1 1247652159\n", "1|2|1 1|2|-1"},
	{"KONECT bipartite", "", "% bip unweighted\n1 1\n1 2\n", "L1|R1|1 L1|R2|1"},
	{"weights and times", "", "5 2 3 1247652139\n7 2 1 1247652159\n", "5|2|3 7|2|1"},
	{"Matrix Market", "", "%%MatrixMarket matrix coordinate real symmetric\n% note\n3 3 2\n2 1 .5\n3 2 4\n", "2|1|0.5 3|2|4"},
	{"Matrix Market pattern", "", "%%MatrixMarket matrix coordinate pattern general\n9000000000 9000000000 1\n2 1\n", "2|1|1"},
	{"Gephi", "", "Source,Target,Type,weight,book\ra,b,Undirected,3,1\rb,c,Undirected,6,1", "a|b|3 b|c|6"},
	{"any order and case", "", "WEIGHT,Dst,Src\n2,b,a\n", "a|b|2"},
	{"id1 and id2", "", "id1\tid2\nVan Gogh\tClaude Monet\n", "Van Gogh|Claude Monet|1"},
	{"spaces in ids", "", "Van Gogh\tClaude Monet\nGoya\tEl Greco\n", "Van Gogh|Claude Monet|1 Goya|El Greco|1"},
	{"quotes", "", "from,to\n\"Lee, Ann\",\"say \"\"hi\"\"\nnow\"\n", "Lee, Ann|say \"hi\"\nnow|1"},
	{"an op column", "", "action,u,v,w\nAdd,a,b,2\nremove,a,b,1\n", "a|b|2 a|b|-1"},
	{"op words, no header", "", "insert a b\ndelete a b\n", "a|b|1 a|b|-1"},
	{"a spreadsheet's", "", "\ufeffCalls in May;;\r\n;;\r\nsource;target;weight\r\na;b;1,5\r\n;;\r\nb;c;1.234,5\r\n", "a|b|1.5 b|c|1234.5"},
	{"Windows-1252", "", "Jos\xe9,Zo\xeb\n", "José|Zoë|1"},
	{"pandas", "", ",source,target,weight\n0,a,b,2\n", "a|b|2"},
	{"JSON", "", "{\"op\":\"insert\",\"u\":1,\"v\":\"b\\u00e9\",\"w\":2}\n{\"v\":\"x\",\"op\":\"delete\",\"u\":\"y\"}\n[{\"src\":1,\"dst\":2}]", "1|bé|2 y|x|-1 1|2|1"},
	{"JSON under a comment", "", "// export\n{\"u\":1, \"v\":2}\n", "1|2|1"},
	{"flags, once named", "op,u,v", "1 1 2\n1 2 3\n0 1 2\n", "1|2|1 2|3|1 1|2|-1"},
	{"times, once named", "u,v,-", "1 2 1082040961\n", "1|2|1"},
	{"columns by name", "u=payer,v=payee,w=sum", "sum,note,payee,payer\n5,x,b,a\n", "a|b|5"},
	{"Debezium", "u=a,v=b,w=n", `{"op":"r","before":null,"after":{"id":7,"a":1,"b":2,"n":3}}
{"schema":{"fields":[{"field":"before"}]},"payload":{"op":"u","source":{"db":"x"},"before":{"a":1,"b":2,"n":3},"after":{"a":1,"b":4,"n":5}}}
{"op":"d","before":{"a":1,"b":4,"n":5},"after":null}
null
{"schema":null,"payload":null}`, "1|2|3 1|2|-3 1|4|5 1|4|-5"},
}

func TestDialects(t *testing.T) {
	for _, d := range dialects {
		o := stream.ReadOptions{Columns: d.columns}
		assert.Equal(t, d.want, read(t, strings.NewReader(d.text), o), d.name)
		assert.Equal(t, d.want, read(t, iotest.OneByteReader(strings.NewReader(d.text)), o), d.name+", a byte at a time")
	}
}

func TestWhatIsWrongOrAmbiguousIsNamed(t *testing.T) {
	for text, want := range map[string]string{
		"a b\nb c\nlonely\nc d\n":                                        "in:3: the line has 1 fields",
		"a b 1\r\nb c NaN\r\n":                                           `in:2: the weight "NaN" is not a finite number`,
		"a b 1\rb c 2\rc d -Inf\r":                                       `in:3: the weight "-Inf" is not a finite number`,
		"a b 1e30\n":                                                     "Options.Decimals",
		"# 3 3\n1 1 2\n1 2 3\n0 1 2\n":                                   `ReadOptions.Columns = "op,u,v"`,
		"1 2 1082040961\n3 4 1082155839\n":                               `ReadOptions.Columns = "u,v,-"`,
		"a b 1 2 3\nb c 4 5 6\n":                                         "say what each is",
		"target,weight\na,5\n":                                           "does not say which columns",
		"My edges\n{\"u\":1, \"v\":2}\n":                                 "in:1: the JSON is malformed",
		"src,dst,minutes\na,b,5\n":                                       `ReadOptions.Columns = "u=src,v=dst,w=minutes"`,
		"a\tb\t1,234\n":                                                  "thousands separator",
		"op,u,v\nupsert,a,b\n":                                           `in:2: the operation "upsert" is unknown`,
		"{\"u\":1,\"v\":2}\n{\"u\":1}\n":                                 `in:2: the field "v" is missing`,
		"{\"u\":1,\"v\":2,\"w\":3\n":                                     "in:1: the JSON is malformed",
		`{"op":"d","before":{"id":7},"after":null}`:                      "replica identity",
		`{"op":"u","before":null,"after":{"u":1}}`:                       "replica identity",
		"%%MatrixMarket matrix array real general\n1 1":                  "coordinate form",
		"PK\x03\x04rest":                                                 "save it as CSV",
		"a b\n" + strings.Repeat("x", 5000) + " y\n":                     "in:2: an id has 5000 bytes",
		"a b\n" + strings.Repeat("x", 3<<20):                             "in:2: a line is over the limit",
		"%%MatrixMarket matrix coordinate pattern general\n3 3 5\n2 1\n": "declares 5 entries and the file has 1",
	} {
		assert.Contains(t, read(t, strings.NewReader(text), stream.ReadOptions{}), want, "%.60q", text)
	}
}

func gzipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return out.String()
}

func TestCompressionAndEncodingsAreKnownByContent(t *testing.T) {
	const text, want = "source,target\r\nZoë,Иван\r\n", "Zoë|Иван|1"
	encoder, err := zstd.NewWriter(nil)
	require.NoError(t, err)
	forms := []string{gzipped(text), gzipped(text[:9]) + gzipped(text[9:]), string(encoder.EncodeAll([]byte(text), nil))}
	for _, form := range forms {
		assert.Contains(t, read(t, strings.NewReader(form[:len(form)-5]), stream.ReadOptions{}), "damaged or truncated")
	}
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		for _, mark := range []unicode.BOMPolicy{unicode.UseBOM, unicode.IgnoreBOM} {
			wide, err := unicode.UTF16(order, mark).NewEncoder().String(text)
			require.NoError(t, err)
			forms = append(forms, wide, gzipped(wide))
		}
	}
	for _, form := range forms {
		assert.Equal(t, want, read(t, strings.NewReader(form), stream.ReadOptions{}), "%q", form)
	}
	assert.Equal(t, "a|Иван|1", read(t, strings.NewReader("a \xc8\xe2\xe0\xed\n"), stream.ReadOptions{Encoding: "windows-1251"}))
}

func FuzzARecordingReplaysWhatWasRead(f *testing.F) {
	for _, d := range dialects {
		f.Add(d.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if want := read(t, strings.NewReader(text), stream.ReadOptions{}); !strings.HasPrefix(want, "error: ") {
			require.Equal(t, want, read(t, strings.NewReader(recorded(t, text)), stream.ReadOptions{}))
		}
	})
}
