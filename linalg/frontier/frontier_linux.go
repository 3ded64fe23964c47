package frontier

import (
	"sync/atomic"
	"syscall"
	"time"
)

const (
	hugePage      = 2 << 20
	populateWrite = 23 // MADV_POPULATE_WRITE
)

// A frontier is the end of the part of a growing heap that has its pages.
type frontier struct {
	first, reached atomic.Uintptr

	// A huge page is ten times quicker than as many small ones, unless a virtual machine has
	// handed it back to its host. Then it is several times slower, and so are most that follow.
	quick   time.Duration
	wasSlow atomic.Bool
}

var heap = frontier{quick: 2 * time.Millisecond}

// Begin is for a program's start, with the address from which its heap will grow. It maps in only huge pages.
func Begin(start uintptr) { heap.begin(start) }

// Pass maps in the pages under new memory, which is about to be filled, and the next that the heap will hand out.
func Pass(start, length uintptr) { heap.pass(start, length) }

func (f *frontier) begin(start uintptr) {
	const startUp = 4 * hugePage            // what a rank allocates before it has done much arithmetic
	first := start&^(hugePage-1) + hugePage // the runtime has begun the one before with small ones
	for at := first; at < first+startUp && f.takeHuge(at); at += hugePage {
		f.reached.Store(at + hugePage)
	}
}

// pass moves the frontier a little beyond the given bytes, on huge pages for as long as they are quick.
// It waits until the heap has outgrown a small job's, in which the lead would be wasted.
func (f *frontier) pass(start, length uintptr) {
	const smallStep, smallJob = 256 << 10, 2 << 20
	if f.first.CompareAndSwap(0, start); start < f.first.Load()+smallJob {
		return
	}
	for at := max(start&^(smallStep-1), f.reached.Load()); at < start+length+f.lead(); f.reached.Store(at) {
		switch unused := at >= start+length; {
		case unused && at%hugePage == 0 && f.takeHuge(at):
			at += hugePage
		case advise(at, smallStep, populateWrite):
			at += smallStep
		default:
			return // the heap ends here for now, or the kernel is old
		}
	}
}

// lead is longer on huge pages, where a burst of messages that outran it would begin the next with small ones.
func (f *frontier) lead() uintptr {
	if f.wasSlow.Load() {
		return hugePage
	}
	return 2 * hugePage
}

// takeHuge maps in a huge page, unless one has been slow.
func (f *frontier) takeHuge(at uintptr) (taken bool) {
	began := time.Now()
	taken = !f.wasSlow.Load() && advise(at, hugePage, syscall.MADV_HUGEPAGE) && advise(at, hugePage, populateWrite)
	if time.Since(began) > f.quick {
		f.wasSlow.Store(true)
	}
	return taken
}

func advise(start, length, advice uintptr) (taken bool) {
	_, _, refusal := syscall.Syscall(syscall.SYS_MADVISE, start, length, advice)
	return refusal == 0
}
