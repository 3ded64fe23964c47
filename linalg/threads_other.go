//go:build !linux

package linalg

func currentCore() int { return 0 }
func leaveCore(int)    {}
