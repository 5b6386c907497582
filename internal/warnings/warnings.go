// Package warnings keeps the warnings of a run for its report.
package warnings

import (
	"slices"
	"sync"
)

// kept bounds the list, since a follower may run for months.
const kept = 100

// List holds the latest distinct warnings. The zero value is empty, and it is safe for concurrent use.
type List struct {
	mu       sync.Mutex
	messages []string
}

// Add adds a message unless the list has it, and reports whether it was new.
func (l *List) Add(message string) (isNew bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if slices.Contains(l.messages, message) {
		return false
	}
	if len(l.messages) == kept {
		l.messages = l.messages[1:]
	}
	l.messages = append(l.messages, message)
	return true
}

// All returns the messages, oldest first. The result is never nil, so JSON shows it as a list.
func (l *List) All() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return append([]string{}, l.messages...)
}
