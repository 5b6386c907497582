package main

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/twmb/avro"
	"google.golang.org/protobuf/encoding/protowire"

	"github.com/hcstream/hcstream/tools/broker"
)

// messageFormat is a way to write one update as a message.
type messageFormat struct {
	name   string
	schema broker.Schema // with no text, the messages have no frame
	encode func(edgeRow) []byte
}

// edgeRow is an update, with the other fields that a topic may have. A delete has a negative weight.
type edgeRow struct {
	U int64 `avro:"u"`
	V int64 `avro:"v"`
	W int64 `avro:"w"`

	Time     int64   `avro:"created_at"`
	IsPublic bool    `avro:"is_public"`
	Referrer *string `avro:"referrer"`
	Agent    string  `avro:"user_agent"`
}

// changeEvent is Debezium's envelope.
type changeEvent struct {
	Before *edgeRow     `avro:"before"`
	After  *edgeRow     `avro:"after"`
	Source changeSource `avro:"source"`
	Op     string       `avro:"op"`
	Time   int64        `avro:"ts_ms"`
}

type changeSource struct {
	Version   string `avro:"version"`
	Connector string `avro:"connector"`
	Name      string `avro:"name"`
	Time      int64  `avro:"ts_ms"`
	Snapshot  string `avro:"snapshot"`
	Database  string `avro:"db"`
	Schema    string `avro:"schema"`
	Table     string `avro:"table"`
	Position  int64  `avro:"lsn"`
}

const (
	edgeFields  = `{"name":"u","type":"long"},{"name":"v","type":"long"},{"name":"w","type":"long"}`
	extraFields = `{"name":"created_at","type":{"type":"long","logicalType":"timestamp-millis"}},
		{"name":"is_public","type":"boolean"},{"name":"referrer","type":["null","string"]},{"name":"user_agent","type":"string"}`

	someTime  = 1_700_000_000_000
	someAgent = "Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0"
)

func avroRecord(name string, fields ...string) string {
	return fmt.Sprintf(`{"type":"record","name":%q,"fields":[%s]}`, name, strings.Join(fields, ","))
}

// avroFormat returns the format of a schema whose values are what valueOf makes of an update.
func avroFormat[T any](name, text string, valueOf func(edgeRow) T) messageFormat {
	schema := value(avro.Parse(text))
	encode := func(row edgeRow) []byte { return value(schema.Encode(new(valueOf(row)))) }
	return messageFormat{name: name, schema: broker.Schema{Type: broker.Avro, Text: text}, encode: encode}
}

func messageFormats() []messageFormat {
	envelope := avroRecord("Envelope",
		`{"name":"before","type":["null",`+avroRecord("Value", edgeFields)+`]}`,
		`{"name":"after","type":["null","Value"]}`,
		`{"name":"source","type":`+value(avro.SchemaFor[changeSource]()).String()+`}`,
		`{"name":"op","type":"string"},{"name":"ts_ms","type":"long"}`)
	wide := avroRecord("Edge", edgeFields, extraFields)
	protobuf := `syntax = "proto3"; message Edge { int64 u = 1; int64 v = 2; int64 w = 3; }`
	asItIs := func(row edgeRow) edgeRow { return row }

	return []messageFormat{
		{name: "Text", encode: func(r edgeRow) []byte { return fmt.Appendf(nil, "%d %d %d", r.U, r.V, r.W) }},
		{name: "JSON", encode: func(r edgeRow) []byte { return fmt.Appendf(nil, `{"u":%d,"v":%d,"w":%d}`, r.U, r.V, r.W) }},
		avroFormat("Avro", avroRecord("Edge", edgeFields), asItIs),
		avroFormat("Avro, with a time, a boolean, a null and 70 bytes of text", wide, asItIs),
		avroFormat("Debezium in Avro", envelope, asChangeEvent),
		{name: "Protobuf", schema: broker.Schema{Type: broker.Protobuf, Text: protobuf}, encode: asProtobuf},
	}
}

func asChangeEvent(row edgeRow) changeEvent {
	source := changeSource{
		Version: "3.0.8.Final", Connector: "postgresql", Name: "db", Time: row.Time, Snapshot: "false",
		Database: "social", Schema: "public", Table: "follows", Position: row.Time,
	}

	if row.W > 0 {
		return changeEvent{After: &row, Source: source, Op: "c", Time: row.Time}
	}
	row.W = -row.W
	return changeEvent{Before: &row, Source: source, Op: "d", Time: row.Time}
}

func asProtobuf(row edgeRow) []byte {
	const firstMessage = 0
	body := []byte{firstMessage}

	for i, number := range []int64{row.U, row.V, row.W} {
		body = protowire.AppendTag(body, protowire.Number(i+1), protowire.VarintType)
		body = binary.AppendUvarint(body, uint64(number))
	}
	return body
}

// schemas compares the formats of messages. Each has a cluster of its own, which holds its topic in memory.
func (b *bench) schemas() {
	const brokers, partitions = 1, 1

	registry := broker.StartRegistry()
	defer registry.Close()

	in := b.generate(b.size(1e6), b.size(5e6), "--max-weight 9")
	command := b.sketchCommand(in) + "--schema-registry " + registry.URL + " "

	var readers []contender
	for _, format := range messageFormats() {
		cluster := value(broker.Start(brokers, partitions))
		defer cluster.Close()

		b.sendEncoded(cluster, in.edges, format.framedBy(registry))
		readers = append(readers, contender{name: format.name, line: command + cluster.URL()})
	}
	outcomes := b.medians(readingTime, readers...)

	header("Topic to sketch, one update a message", "Million updates a second")
	for i, reader := range readers {
		if got, want := outcomes[i].report.Tally, outcomes[0].report.Tally; got != want {
			must(fmt.Errorf("%s gives %+v, and text gives %+v", reader.name, got, want))
		}
		row(reader.name, outcomes[i].rate(in.updates, inMillions))
	}
}

// framedBy registers the format's schema, if it has one, and returns a writer of whole messages.
func (f messageFormat) framedBy(registry *broker.Registry) func(edgeRow) string {
	if f.schema.Text == "" {
		return func(row edgeRow) string { return string(f.encode(row)) }
	}

	id := registry.Register(f.schema)
	return func(row edgeRow) string { return broker.Frame(id, string(f.encode(row))) }
}

// sendEncoded sends each update of a generated file to the first partition, as a message of its own.
func (b *bench) sendEncoded(cluster *broker.Cluster, file string, encode func(edgeRow) string) {
	const messagesAtOnce = 100_000 // the writer holds them all until it has sent them

	writer := value(cluster.Writer())
	defer writer.Close()

	text := strings.TrimSpace(string(b.read(file)))
	for messages := range slices.Chunk(strings.Split(text, "\n"), messagesAtOnce) {
		for i, line := range messages {
			messages[i] = encode(parseEdgeRow(line))
		}
		must(writer.Send(0, messages...))
	}
}

// parseEdgeRow reads "u v w" or "- u v w".
func parseEdgeRow(line string) edgeRow {
	line, isDelete := strings.CutPrefix(line, "- ")
	fields := strings.Fields(line)
	number := func(i int) int64 { return value(strconv.ParseInt(fields[i], 10, 64)) }

	row := edgeRow{U: number(0), V: number(1), W: number(2), Time: someTime, IsPublic: true, Agent: someAgent}
	if isDelete {
		row.W = -row.W
	}
	return row
}
