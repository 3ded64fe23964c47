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

// leaveCore moves this thread, if it is on the given core and may use another. The kernel often
// wakes a thread on its waker's core, and parts them only after a short task would have ended.
func leaveCore(core int) {
	if currentCore() != core {
		return
	}
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var allowed unix.CPUSet
	if unix.SchedGetaffinity(0, &allowed) != nil {
		return
	}
	others := allowed
	if others.Clear(core); unix.SchedSetaffinity(0, &others) == nil {
		_ = unix.SchedSetaffinity(0, &allowed)
	}
}
