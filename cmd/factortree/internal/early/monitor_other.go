//go:build !linux

package early

func calmMonitor() {}
