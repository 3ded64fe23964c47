package linalg

import (
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"
)

func currentCore() int {
	var core uint32
	_, _, _ = unix.RawSyscall(unix.SYS_GETCPU, uintptr(unsafe.Pointer(&core)), 0, 0)
	return int(core)
}

// offCore runs work away from the given core, if this thread may use another. The kernel often
// wakes a thread on its waker's core, and parts them only after a short task would have ended.
func offCore(core int, work func()) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var allowed unix.CPUSet
	if unix.SchedGetaffinity(0, &allowed) == nil {
		others := allowed
		if others.Clear(core); unix.SchedSetaffinity(0, &others) == nil {
			defer func() { _ = unix.SchedSetaffinity(0, &allowed) }()
		}
	}
	work()
}
