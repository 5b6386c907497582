package stream

import (
	"encoding/json"
	"fmt"
	"unicode/utf8"

	"github.com/hcstream/hcstream/stream/internal/formats"
)

// Place is where a record is: its Source, and its Line or its Kafka Message.
type Place = formats.Place

// RecordError is a record that could not be taken.
type RecordError struct {
	Place
	// Record is the malformed text, if that is the cause.
	Record []byte
	Err    error
}

// Error implements error.
func (e *RecordError) Error() string {
	if e.Record == nil {
		return fmt.Sprintf("%s: %v", e.Place, e.Err)
	}
	return fmt.Sprintf("%s: %v (in %.80q; Options.SkipMalformed passes over such records)", e.Place, e.Err, e.Record)
}

// Unwrap returns the cause.
func (e *RecordError) Unwrap() error { return e.Err }

// reject is a line of Options.Rejects.
type reject struct {
	Place
	Error  string `json:"error"`
	Record string `json:"record"`
	Raw    []byte `json:"record_base64,omitempty"` // only of a record that is not UTF-8
}

// appendReject appends the record as a line of JSON.
func (e *RecordError) appendReject(dst []byte) []byte {
	line := reject{Place: e.Place, Error: e.Err.Error(), Record: string(e.Record)}
	if !utf8.Valid(e.Record) {
		line.Raw = e.Record
	}

	encoded, _ := json.Marshal(line) // these types always encode
	dst = append(dst, encoded...)
	return append(dst, '\n')
}
