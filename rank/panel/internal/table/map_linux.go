package table

import (
	"os"

	"golang.org/x/sys/unix"
)

// mapFile returns nil if the file cannot be mapped, and the caller reads it instead.
func mapFile(file *os.File, offset int64, length int) (data []byte, release func()) {
	skip := int(offset % int64(os.Getpagesize()))
	pages, err := unix.Mmap(int(file.Fd()), offset-int64(skip), skip+length, unix.PROT_READ, unix.MAP_SHARED|unix.MAP_POPULATE)
	if err != nil {
		return nil, nil
	}
	return pages[skip:], func() { _ = unix.Munmap(pages) }
}
