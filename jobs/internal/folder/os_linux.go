package folder

import (
	"os"

	"golang.org/x/sys/unix"
)

func exchange(draft, dir string) error {
	if unix.Renameat2(unix.AT_FDCWD, draft, unix.AT_FDCWD, dir, unix.RENAME_EXCHANGE) == nil {
		return nil
	}
	return exchangeByRenames(draft, dir)
}

func isMountPoint(dir string) bool {
	var inner, outer unix.Stat_t
	return unix.Stat(dir, &inner) == nil && unix.Stat(dir+"/..", &outer) == nil && inner.Dev != outer.Dev
}

// createFile spares each of many files the system calls with which os.Create tries to poll it.
func createFile(path string) (*os.File, error) {
	fd, err := unix.Open(path, unix.O_WRONLY|unix.O_CREAT|unix.O_EXCL|unix.O_CLOEXEC, 0o666)
	if err != nil {
		return os.Create(path)
	}
	return os.NewFile(uintptr(fd), path), nil
}
