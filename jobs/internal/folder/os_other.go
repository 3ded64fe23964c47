//go:build !linux

package folder

import "os"

func createFile(path string) (*os.File, error) { return os.Create(path) }

func exchange(draft, dir string) error { return exchangeByRenames(draft, dir) }

func isMountPoint(string) bool { return false }
