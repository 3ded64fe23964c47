package linalg

import (
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const hugePage = 2 << 20

// A frontier is the end of the part of a growing heap that has its pages.
type frontier struct {
	first, reached atomic.Uintptr

	// A huge page is several times quicker than as many small ones, unless a virtual machine has
	// handed it back to its host. Then it is several times slower, and so are most that follow.
	quick   time.Duration
	wasSlow atomic.Bool
}

var heapFrontier = frontier{quick: time.Millisecond}

// faultAhead maps in the pages under new numbers, which are about to be filled, and the next that a
// growing heap will hand out. A call for many costs little over half as much as a fault for each.
func faultAhead(numbers []float64) []float64 {
	if len(numbers) > 0 && len(numbers) < hugeCells { // more have huge pages, and threads to share the faults
		heapFrontier.pass(uintptr(unsafe.Pointer(&numbers[0])), uintptr(8*len(numbers)))
	}
	return numbers
}

// pass moves the frontier a little beyond the given bytes, on huge pages for as long as they are quick.
// It waits until the heap has outgrown a small job's, in which the lead would be wasted.
func (f *frontier) pass(start, length uintptr) {
	const lead, smallStep, smallJob = 2 << 20, 256 << 10, 2 << 20
	if f.first.CompareAndSwap(0, start); start < f.first.Load()+smallJob {
		return
	}
	for at := max(start&^(smallStep-1), f.reached.Load()); at < start+length+lead; {
		step, began := uintptr(smallStep), time.Now()
		if unused := at >= start+length; unused && at%hugePage == 0 && !f.wasSlow.Load() && advise(at, hugePage, unix.MADV_HUGEPAGE) {
			step = hugePage
		}
		if !advise(at, step, unix.MADV_POPULATE_WRITE) {
			return // the heap ends here for now, or the kernel is old
		}
		if step == hugePage && time.Since(began) > f.quick {
			f.wasSlow.Store(true)
		}
		at += step
		f.reached.Store(at)
	}
}

func advise(start, length, advice uintptr) (taken bool) {
	_, _, refusal := unix.Syscall(unix.SYS_MADVISE, start, length, advice)
	return refusal == 0
}
