package folder

import "golang.org/x/sys/unix"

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
