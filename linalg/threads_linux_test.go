package linalg

import (
	"runtime"
	"testing"

	"golang.org/x/sys/unix"
)

func TestLeavingACoreKeepsTheThreadsAffinity(t *testing.T) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var before, after unix.CPUSet
	if err := unix.SchedGetaffinity(0, &before); err != nil {
		t.Skip(err)
	}
	moved := false
	for range 20 { // the kernel may move it back at any time
		core := currentCore()
		leaveCore(core)
		moved = moved || currentCore() != core
	}
	if err := unix.SchedGetaffinity(0, &after); err != nil || after != before || moved != (before.Count() > 1) {
		t.Errorf("%d cores were allowed and %d are; moved: %t (%v)", before.Count(), after.Count(), moved, err)
	}
}
