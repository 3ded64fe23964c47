//go:build !linux

package frontier

// Begin does nothing on this system.
func Begin(uintptr) {}

// Pass does nothing on this system.
func Pass(_, _ uintptr) {}
