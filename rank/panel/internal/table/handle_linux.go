package table

import (
	"errors"
	"io"

	"golang.org/x/sys/unix"
)

// A handle is a file open for reading. Being a bare descriptor, it spares each of
// many small files the polling and the finalizer of an os.File.
type handle int

func openHandle(path string) (handle, error) {
	for {
		if fd, err := unix.Open(path, unix.O_RDONLY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0); !errors.Is(err, unix.EINTR) {
			return handle(fd), err
		}
	}
}

func (h handle) size() (size int64, regular bool, err error) {
	var status unix.Stat_t
	for err = unix.EINTR; errors.Is(err, unix.EINTR); {
		err = unix.Fstat(int(h), &status)
	}
	return status.Size, status.Mode&unix.S_IFMT == unix.S_IFREG, err
}

func (h handle) ReadAt(p []byte, offset int64) (done int, err error) {
	for done < len(p) {
		switch n, err := unix.Pread(int(h), p[done:], offset+int64(done)); {
		case n > 0:
			done += n
		case err == nil:
			return done, io.EOF
		case !errors.Is(err, unix.EINTR):
			return done, err
		}
	}
	return done, nil
}

func (h handle) Close() error { return unix.Close(int(h)) }
