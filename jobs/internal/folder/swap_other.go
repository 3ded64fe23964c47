//go:build !linux

package folder

func exchange(draft, dir string) error { return exchangeByRenames(draft, dir) }

func isMountPoint(string) bool { return false }
