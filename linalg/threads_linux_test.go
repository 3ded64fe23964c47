package linalg

import (
	"runtime"
	"testing"

	"golang.org/x/sys/unix"
)

func TestWorkStaysOffACoreAndThenMayUseItAgain(t *testing.T) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var before, during, after unix.CPUSet
	if err := unix.SchedGetaffinity(0, &before); err != nil {
		t.Skip(err)
	}
	core, want := currentCore(), before
	if before.Count() > 1 {
		want.Clear(core)
	}
	offCore(core, func() { _ = unix.SchedGetaffinity(0, &during) })
	if err := unix.SchedGetaffinity(0, &after); err != nil || during != want || after != before {
		t.Errorf("%d cores were allowed, then %d, and now %d (%v)", before.Count(), during.Count(), after.Count(), err)
	}
}
