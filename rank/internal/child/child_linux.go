package child

import (
	"math/bits"
	"runtime"
	"syscall"
	"unsafe"
)

// dieWithParent ends even a child that is stopped and cannot see its pipe close.
func dieWithParent() *syscall.SysProcAttr { return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }

// Bind keeps the calling goroutine, and any process that it starts, on a rank's own
// core, if the job has one rank for every core. Left alone, the kernel often wakes
// two ranks on one core and takes milliseconds to part them.
func Bind(rank, size int) {
	var allowed, own [16]uint64
	affinity := func(call uintptr, cores *[16]uint64) {
		_, _, _ = syscall.RawSyscall(call, 0, unsafe.Sizeof(*cores), uintptr(unsafe.Pointer(cores)))
	}
	affinity(syscall.SYS_SCHED_GETAFFINITY, &allowed)
	cores := 0
	for i, word := range allowed {
		for ; word != 0; word, cores = word&(word-1), cores+1 {
			if cores == rank {
				own[i] = 1 << bits.TrailingZeros64(word)
			}
		}
	}
	if cores == size {
		runtime.LockOSThread() // for good, so that the thread ends with the goroutine
		affinity(syscall.SYS_SCHED_SETAFFINITY, &own)
	}
}
