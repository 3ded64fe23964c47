package table

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// mapFile returns nil if the file cannot be mapped. The offset is a whole number of pages.
func mapFile(file handle, offset int64, length int) []byte {
	pages, err := unix.Mmap(int(file), offset, length, unix.PROT_READ, unix.MAP_SHARED)
	if err != nil {
		return nil
	}
	// What is not yet cached is then read in large pieces, which are also far cheaper to map again.
	_ = unix.Madvise(pages, unix.MADV_HUGEPAGE)
	// The kernels prefetch, which needs the pages in place. A fault maps its neighbours
	// too, and that takes half as long as MAP_POPULATE.
	const neighbourhood = 64 << 10
	sum := pages[len(pages)-1]
	for i := 0; i < len(pages); i += neighbourhood {
		sum += pages[i]
	}
	runtime.KeepAlive(sum)
	return pages
}

func unmap(pages []byte) { _ = unix.Munmap(pages) }

// discard takes whole pages of a mapped file out of this process's memory.
func discard(pages []byte) { _ = unix.Madvise(pages, unix.MADV_DONTNEED) }
