package child

import (
	"math/bits"
	"os"
	"runtime"
	"strconv"
	"syscall"
	"unsafe"
)

// dieWithParent ends even a child that is stopped and cannot see its pipe close.
func dieWithParent() *syscall.SysProcAttr { return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }

func affinity(call uintptr, thread int, cores *Cores) {
	_, _, _ = syscall.RawSyscall(call, uintptr(thread), unsafe.Sizeof(*cores), uintptr(unsafe.Pointer(cores)))
}

// Allowed returns the cores that the calling thread may use.
func Allowed() (cores Cores) {
	affinity(syscall.SYS_SCHED_GETAFFINITY, 0, &cores)
	return cores
}

// coreOf returns a rank's own core, if the job has one rank for every core.
func coreOf(rank, size int) (own Cores, found bool) {
	cores := 0
	for i, word := range Allowed() {
		for ; word != 0; word, cores = word&(word-1), cores+1 {
			if cores == rank {
				own[i] = 1 << bits.TrailingZeros64(word)
			}
		}
	}
	return own, cores == size
}

// Bind keeps the calling goroutine, and any process that it starts, on a rank's own core, if it has one.
// Left alone, the kernel often wakes two ranks on one core and takes milliseconds to part them.
func Bind(rank, size int) {
	if own, found := coreOf(rank, size); found {
		runtime.LockOSThread() // for good, so that the thread ends with the goroutine
		affinity(syscall.SYS_SCHED_SETAFFINITY, 0, &own)
	}
}

// MakeWay moves the calling thread to rank 0's core, without keeping it there.
func MakeWay(size int) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if own, found := coreOf(0, size); found {
		defer affinity(syscall.SYS_SCHED_SETAFFINITY, 0, new(Allowed()))
		affinity(syscall.SYS_SCHED_SETAFFINITY, 0, &own)
	}
}

// Unbind lets every thread of this process use the given cores.
func Unbind(cores Cores) {
	threads, _ := os.ReadDir("/proc/self/task")
	for _, thread := range threads {
		if id, err := strconv.Atoi(thread.Name()); err == nil {
			affinity(syscall.SYS_SCHED_SETAFFINITY, id, &cores)
		}
	}
}
