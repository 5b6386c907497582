package vectors

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/hcstream/hcstream/internal/frame"
)

// Model is a learned linear map. Euclidean distance after it is the learned
// metric. It comes from Learn or ReadModel; the methods of the zero value fail.
type Model struct {
	metric  Metric    // for which the vectors are prepared first
	in, out int       // dimensions
	weights []float32 // out rows of in columns
}

var errEmptyModel = errors.New("the model is empty; make one with vectors.Learn")

// Apply returns the set as the model maps it, for Cluster with the Euclidean metric.
func (m *Model) Apply(s *Set) (*Set, error) {
	if m.weights == nil {
		return nil, errEmptyModel
	}
	if err := s.checkShape(); err != nil {
		return nil, err
	}
	if s.Dim != m.in {
		return nil, fmt.Errorf("the model takes vectors of %d dimensions and these have %d; use the features that it was trained on",
			m.in, s.Dim)
	}

	ctx := context.Background()
	s, err := s.prepared(ctx, m.metric)
	if err != nil {
		return nil, err
	}
	return s.mapRows(ctx, m.out, m.multiply)
}

// multiply sets dst to the weights times a vector.
func (m *Model) multiply(dst, vector []float32) {
	for r := range dst {
		weights := m.weights[r*m.in:][:len(vector)]
		var sum float64
		for d, x := range vector {
			sum += float64(weights[d]) * float64(x)
		}
		dst[r] = float32(sum)
	}
}

// A model file has frames of one kind, which together hold the metric's name
// behind its length, the two dimensions as varints, and the float32 weights.
const (
	modelFrame  = 'M'
	weightBytes = 4
)

var modelFormat = frame.Format{Magic: "HCSMODEL", Version: 1, Name: "model", Remedy: "make one with vectors.Learn"}

// WriteTo writes the model file, with a version and checksums.
func (m *Model) WriteTo(w io.Writer) (int64, error) {
	if m.weights == nil {
		return 0, errEmptyModel
	}
	if w == nil {
		return 0, errors.New("the writer is nil; give a file or a buffer")
	}

	data := frame.AppendBytes(nil, string(m.metric))
	data = binary.AppendUvarint(data, uint64(m.in))
	data = binary.AppendUvarint(data, uint64(m.out))
	for _, weight := range m.weights {
		data = binary.LittleEndian.AppendUint32(data, math.Float32bits(weight))
	}

	file := modelFormat.NewWriter(w)
	file.Blob(modelFrame, data)
	return file.Close()
}

// ReadModel reads a model file. A damaged one gives hcstream.ErrCorrupt, and one
// from a later release hcstream.ErrNewerVersion.
func ReadModel(r io.Reader) (*Model, error) {
	if r == nil {
		return nil, errNoReader
	}

	file, err := modelFormat.NewReader(r)
	if err != nil {
		return nil, err
	}
	blobs, err := file.Blobs()
	if err != nil {
		return nil, err
	}

	data := frame.Cursor{Rest: blobs[modelFrame]}
	m := &Model{}
	m.metric = Metric(data.Bytes())
	m.in = data.UpTo(maxDim)
	m.out = data.UpTo(maxDim)
	count := m.in * m.out
	if data.Bad || count == 0 || len(data.Rest) != weightBytes*count {
		return nil, file.Damaged("its size is wrong")
	}
	if !m.metric.isKnown() {
		return nil, file.Damaged("its metric is unknown")
	}

	m.weights = make([]float32, count)
	for i := range m.weights {
		m.weights[i] = math.Float32frombits(binary.LittleEndian.Uint32(data.Take(weightBytes)))
	}
	return m, nil
}
