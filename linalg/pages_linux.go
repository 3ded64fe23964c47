package linalg

import (
	"os"
	"sync/atomic"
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

var faultedTo atomic.Uintptr // the address that faultAhead has reached

// faultAhead maps in the pages under new numbers, which are about to be filled, and the next that a
// growing heap will hand out. A call for many costs little over half as much as a fault for each.
func faultAhead(numbers []float64) []float64 {
	const lead, step = 2 << 20, 256 << 10
	if len(numbers) == 0 || len(numbers) >= hugeCells { // those have huge pages, and threads to share the faults
		return numbers
	}
	start := uintptr(unsafe.Pointer(&numbers[0]))
	for at := max(start&^(step-1), faultedTo.Load()); at < start+uintptr(8*len(numbers))+lead; at += step {
		if _, _, refused := unix.Syscall(unix.SYS_MADVISE, at, step, unix.MADV_POPULATE_WRITE); refused != 0 {
			break // the heap ends here for now, or the kernel is old
		}
		faultedTo.Store(at + step)
	}
	return numbers
}
