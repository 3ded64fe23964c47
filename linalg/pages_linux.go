package linalg

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// adviseHugePages makes first touching large memory several times cheaper, if the kernel has any.
func adviseHugePages(memory []float64) {
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(&memory[0])), 8*len(memory))
	_ = unix.Madvise(bytes[-uintptr(unsafe.Pointer(&memory[0]))%uintptr(os.Getpagesize()):], unix.MADV_HUGEPAGE)
}

// untouched returns n zeros outside the heap, which take memory only from their first use until release.
func untouched(n int) (numbers []float64, release func()) {
	pages, err := unix.Mmap(-1, 0, 8*n, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS)
	if err != nil {
		return aligned(n), func() {}
	}
	numbers = unsafe.Slice((*float64)(unsafe.Pointer(&pages[0])), n)
	adviseHugePages(numbers)
	return numbers, func() { _ = unix.Munmap(pages) }
}
