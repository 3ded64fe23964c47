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
