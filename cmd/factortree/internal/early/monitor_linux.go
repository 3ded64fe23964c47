package early

import (
	"os"
	"strconv"
	"syscall"
	"unsafe"
)

// Linux's scheduling policies.
const usualPolicy, batchPolicy = 0, 3

// calmMonitor stops the Go runtime's monitor from interrupting a rank whenever it wakes, which is
// thousands of times a second. As a batch thread it keeps its share of the cores, but waits its turn.
func calmMonitor() {
	list, err := os.Open("/proc/self/task")
	if err != nil {
		return
	}
	threads, _ := list.Readdirnames(2) // oldest first, and the monitor is the first that the runtime starts
	if _ = list.Close(); len(threads) < 2 {
		return
	}
	if monitor, err := strconv.Atoi(threads[1]); err == nil && policyOf(monitor) == usualPolicy {
		var priority int32
		_, _, _ = syscall.RawSyscall(syscall.SYS_SCHED_SETSCHEDULER, uintptr(monitor), batchPolicy, uintptr(unsafe.Pointer(&priority)))
	}
}

func policyOf(thread int) uintptr {
	policy, _, _ := syscall.RawSyscall(syscall.SYS_SCHED_GETSCHEDULER, uintptr(thread), 0, 0)
	return policy
}
