package table

import (
	"os"
	"runtime"

	"golang.org/x/sys/unix"
)

// mapFile returns nil if the file cannot be mapped, and the caller reads it instead.
func mapFile(file *os.File, offset int64, length int) (data []byte, release func()) {
	skip := int(offset % int64(os.Getpagesize()))
	pages, err := unix.Mmap(int(file.Fd()), offset-int64(skip), skip+length, unix.PROT_READ, unix.MAP_SHARED)
	if err != nil {
		return nil, nil
	}
	// The kernels prefetch, which needs the pages in place. A fault maps its neighbours
	// too, and that takes half as long as MAP_POPULATE.
	const neighbourhood = 64 << 10
	var sum byte
	for i := 0; i < len(pages); i += neighbourhood {
		sum += pages[i]
	}
	runtime.KeepAlive(sum + pages[len(pages)-1])
	return pages[skip:], func() { _ = unix.Munmap(pages) }
}
