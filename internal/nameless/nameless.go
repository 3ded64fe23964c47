// Package nameless makes temporary files that cannot be left behind.
package nameless

import (
	"errors"
	"fmt"
	"os"
)

// Create returns a file in TMPDIR that goes when it is closed or collected, or however the process ends.
func Create() (*os.File, error) {
	file, err := os.CreateTemp("", "factortree")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil { // Windows removes no open file
		return nil, errors.Join(err, file.Close(), os.Remove(file.Name()))
	}
	return file, nil
}

// Read fills content from an offset.
func Read(file *os.File, content []byte, offset int64) error {
	if _, err := file.ReadAt(content, offset); err != nil {
		return fmt.Errorf("reading back a temporary file: %w; set TMPDIR to a sound disk", err)
	}
	return nil
}
