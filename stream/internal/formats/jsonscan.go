package formats

import (
	"encoding/json"
	"errors"
)

var errJSON = errors.New("the JSON is malformed or incomplete; write one whole object on each line")

// members walks the members of a JSON object or the elements of an array, and
// hands out their raw text. Nested values are checked only for balance.
type members struct {
	text       []byte
	at         int
	closing    byte
	key, value []byte
	err        error
}

func newMembers(text []byte) members {
	m := members{text: text, at: 1, closing: text[0] + 2} // { and }, [ and ]
	if text[0]|0x20 != '{' {
		m.err = errJSON
	}
	return m
}

func (m *members) peek() byte {
	for ; m.at < len(m.text); m.at++ {
		if c := m.text[m.at]; c > ' ' {
			return c
		}
	}
	return 0
}

func (m *members) expect(c byte) {
	if m.peek() != c {
		m.err = errJSON
	}
	m.at++
}

// next moves to the next member, and returns false at the end or at an error.
func (m *members) next() bool {
	if m.err != nil {
		return false
	}
	if m.peek() == m.closing {
		if m.at++; m.peek() != 0 {
			m.err = errJSON
		}
		return false
	}
	if m.value != nil {
		m.expect(',')
	}
	if m.closing == '}' {
		if m.peek() != '"' {
			m.err = errJSON
			return false
		}
		if key := m.scan(); m.err == nil {
			m.key, m.err = unquote(key)
		}
		m.expect(':')
	}
	m.value = m.scan()
	return m.err == nil
}

var endsLiteral = [256]bool{',': true, '}': true, ']': true, ' ': true, '\t': true, '\r': true, '\n': true, '"': true, ':': true}

// scan returns the value that starts here.
func (m *members) scan() []byte {
	first := m.peek()
	text, start := m.text, min(m.at, len(m.text))
	i := start
	if first != '"' && first|0x20 != '{' {
		for i < len(text) && !endsLiteral[text[i]] {
			i++
		}
		if word := text[start:i]; first == '-' || first-'0' <= 9 || string(word) == "null" || string(word) == "true" || string(word) == "false" || string(word) == "NaN" || string(word) == "Infinity" {
			m.at = i
			return word
		}
		i = len(text)
	}
	for depth := 0; i < len(text); i++ {
		switch text[i] {
		case '"':
			for i++; i < len(text) && text[i] != '"'; i++ {
				if text[i] == '\\' {
					i++
				}
			}
		case '{', '[':
			depth++
		case '}', ']':
			depth--
		}
		if depth == 0 && i < len(text) {
			m.at = i + 1
			return text[start:m.at]
		}
	}
	m.err = errJSON
	return nil
}

// unquote returns the text of a string, and any other value as it is.
func unquote(value []byte) ([]byte, error) {
	if value[0] != '"' {
		return value, nil
	}
	for _, c := range value {
		if c == '\\' {
			var text string
			if json.Unmarshal(value, &text) != nil {
				return nil, errJSON
			}
			return []byte(text), nil
		}
	}
	return value[1 : len(value)-1], nil
}
