package vectors

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"

	"github.com/hcstream/hcstream/internal/frame"
)

// Model is a learned linear map. Euclidean distance after it is the learned metric.
type Model struct {
	metric  Metric
	in, out int
	weights []float32 // out rows of in columns
}

// Apply returns the set as the model maps it, for Cluster with the Euclidean metric.
func (m *Model) Apply(s *Set) (*Set, error) {
	if s.Dim != m.in {
		return nil, fmt.Errorf("the model takes vectors of %d dimensions and these have %d; use the features that it was trained on", m.in, s.Dim)
	}
	s, err := s.prepared(m.metric)
	if err != nil {
		return nil, err
	}
	out := &Set{s.Names, m.out, make([]float32, m.out*s.Names.Len())}
	for v := range int32(s.Names.Len()) {
		for r := range m.out {
			var sum float64
			for d, x := range s.row(v) {
				sum += float64(m.weights[r*m.in+d]) * float64(x)
			}
			out.row(v)[r] = float32(sum)
		}
	}
	return out, nil
}

// A model file has frames of kind M, which together hold the metric's name
// behind its length, the two dimensions as varints, and the float32 weights.
var modelFormat = frame.Format{Magic: "HCSMODEL", Version: 1, Name: "model", Remedy: "make one with vectors.Learn"}

// WriteTo writes the model file, with a version and checksums.
func (m *Model) WriteTo(w io.Writer) (int64, error) {
	data := binary.AppendUvarint(binary.AppendUvarint(frame.AppendBytes(nil, string(m.metric)), uint64(m.in)), uint64(m.out))
	for _, x := range m.weights {
		data = binary.LittleEndian.AppendUint32(data, math.Float32bits(x))
	}
	fw := modelFormat.NewWriter(w)
	fw.Blob('M', data)
	return fw.Close()
}

// ReadModel reads a model file.
func ReadModel(r io.Reader) (*Model, error) {
	fr, err := modelFormat.NewReader(r)
	if err != nil {
		return nil, err
	}
	blobs, err := fr.Blobs()
	if err != nil {
		return nil, err
	}
	c := frame.Cursor{Rest: blobs['M']}
	m := &Model{metric: Metric(c.Bytes()), in: c.UpTo(maxDim), out: c.UpTo(maxDim)}
	if c.Bad || m.in == 0 || m.out == 0 || len(c.Rest) != 4*m.in*m.out {
		return nil, fr.Damaged("its size is wrong")
	}
	for !c.Done() {
		m.weights = append(m.weights, math.Float32frombits(binary.LittleEndian.Uint32(c.Take(4))))
	}
	return m, nil
}
