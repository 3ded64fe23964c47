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

// List joins a few names for a message.
func List(names []string) string {
	const shown = 12
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
	}
	return strings.Join(names, ", ")
}
