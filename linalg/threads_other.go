//go:build !linux

package linalg

func currentCore() int           { return 0 }
func offCore(_ int, work func()) { work() }
