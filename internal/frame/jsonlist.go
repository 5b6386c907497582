package frame

import (
	"bytes"
	"encoding/json"
	"io"
)

// WriteJSONList writes a text and then a list of so many items, as json.Marshal would, but holds only a few at a time.
func WriteJSONList[T string | int | int32 | float32 | float64](w io.Writer, before string, count int, item func(i int) T) error {
	const itemsAtOnce = 4096

	items := []T{} // nil would be null
	var text bytes.Buffer
	separator := before + "["
	for from := 0; from == 0 || from < count; from += itemsAtOnce {
		items = items[:0]
		for i := from; i < min(from+itemsAtOnce, count); i++ {
			items = append(items, item(i))
		}

		text.Reset()
		if err := json.NewEncoder(&text).Encode(items); err != nil {
			return err
		}
		if _, err := io.WriteString(w, separator); err != nil {
			return err
		}
		if _, err := w.Write(text.Bytes()[len("[") : text.Len()-len("]\n")]); err != nil {
			return err
		}
		separator = ","
	}

	_, err := io.WriteString(w, "]")
	return err
}
