// Package input words the errors that are the user's to mend.
package input

import (
	"fmt"
	"strings"
)

type mistake struct{ error }

func (mistake) BadInput() bool  { return true }
func (m mistake) Unwrap() error { return m.error }

// Errorf is fmt.Errorf for bad usage or bad input.
func Errorf(format string, args ...any) error { return mistake{fmt.Errorf(format, args...)} }

// Shown is the most names that a message lists.
const Shown = 12

// List joins a few names for a message.
func List(names []string) string { return ListOf(len(names), func(i int) string { return names[i] }) }

// ListOf is List for so many names, of which it asks only for those that it shows.
func ListOf(count int, name func(i int) string) string {
	shown := make([]string, min(count, Shown))
	for i := range shown {
		shown[i] = name(i)
	}
	if count > Shown {
		return fmt.Sprintf("%s and %d more", strings.Join(shown, ", "), count-Shown)
	}
	return strings.Join(shown, ", ")
}
