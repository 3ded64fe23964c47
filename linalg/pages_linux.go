package linalg

import (
	"os"
	"syscall"
	"unsafe"
)

// adviseHugePages makes first touching large memory several times cheaper, if the kernel has any.
func adviseHugePages(memory []float64) {
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(&memory[0])), 8*len(memory))
	_ = syscall.Madvise(bytes[-uintptr(unsafe.Pointer(&memory[0]))%uintptr(os.Getpagesize()):], syscall.MADV_HUGEPAGE)
}

// untouched returns n zeros outside the heap, which take memory only from their first use until release.
func untouched(n int) (numbers []float64, release func()) {
	pages, err := syscall.Mmap(-1, 0, 8*n, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_PRIVATE|syscall.MAP_ANONYMOUS)
	if err != nil {
		return aligned(n), func() {}
	}
	numbers = unsafe.Slice((*float64)(unsafe.Pointer(&pages[0])), n)
	adviseHugePages(numbers)
	return numbers, func() { _ = syscall.Munmap(pages) }
}
