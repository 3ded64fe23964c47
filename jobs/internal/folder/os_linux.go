package folder

import (
	"errors"
	"io"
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

// A descriptor spares each of many small files the polling and the finalizer of an os.File.
type descriptor int

func createFile(path string) (io.WriteCloser, error) {
	fd, err := unix.Open(path, unix.O_WRONLY|unix.O_CREAT|unix.O_EXCL|unix.O_CLOEXEC, 0o666)
	if err != nil {
		return os.Create(path)
	}
	return descriptor(fd), nil
}

func (d descriptor) Write(p []byte) (done int, err error) {
	for done < len(p) {
		switch n, err := unix.Write(int(d), p[done:]); {
		case n > 0:
			done += n
		case err == nil:
			return done, io.ErrShortWrite
		case !errors.Is(err, unix.EINTR):
			return done, err
		}
	}
	return done, nil
}

func (d descriptor) Close() error { return unix.Close(int(d)) }
