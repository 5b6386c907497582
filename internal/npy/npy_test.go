package npy

import (
	"bytes"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func file(descr, order, shape, data string) string {
	header := "{'descr': '" + descr + "', 'fortran_order': " + order + ", 'shape': " + shape + ", }\n"
	return Magic + "\x01\x00" + string([]byte{byte(len(header)), 0}) + header + data
}

func TestTypesAndOrders(t *testing.T) {
	for text, want := range map[string][]float64{
		file("<f4", "False", "(1, 2)", "\x00\x00\xc0\x3f\x00\x00\x00\xc0"): {1.5, -2},
		file(">f4", "False", "(1, 1)", "\x3f\xc0\x00\x00"):                 {1.5},
		file("<f2", "False", "(1, 2)", "\x00\x3e\x01\x80"):                 {1.5, -1.0 / (1 << 24)},
		file("<i2", "False", "(1, 1)", "\xfe\xff"):                         {-2},
		file("|u1", "True", "(2, 3)", "\x01\x04\x02\x05\x03\xff"):          {1, 2, 3, 4, 5, 255},
	} {
		values, _, _, err := Read[float64](strings.NewReader(text))
		require.NoError(t, err)
		require.Equal(t, want, values)
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		file("|O", "False", "(1, 1)", ""):                     "astype",
		file("<f8", "False", "(4,)", ""):                      "two-dimensional",
		file("<f8", "False", "(2000000000, 2000000000)", "x"): "ends after 0",
		Magic + "\x09\x00\x00\x00":                            "damaged",
	} {
		_, _, _, err := Read[float64](strings.NewReader(text))
		require.ErrorContains(t, err, want)
	}
}

func FuzzWhatIsReadSurvivesARoundTrip(f *testing.F) {
	f.Add([]byte(file("|u1", "True", "(2, 2)", "abcd")))
	f.Fuzz(func(t *testing.T, data []byte) {
		values, rows, cols, err := Read[float64](bytes.NewReader(data))
		if err != nil {
			return
		}
		require.Len(t, values, rows*cols)
		var first, second bytes.Buffer
		require.NoError(t, Write(&first, values, cols))
		require.Zero(t, (first.Len()-8*len(values))%64, "NumPy aligns the data")
		again, _, _, err := Read[float64](bytes.NewReader(first.Bytes()))
		require.NoError(t, err)
		require.NoError(t, Write(&second, again, cols))
		require.Equal(t, first.Bytes(), second.Bytes())
	})
}
