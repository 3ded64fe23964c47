//go:build !linux

package frontier

// Pass does nothing on this system.
func Pass(_, _ uintptr) {}
