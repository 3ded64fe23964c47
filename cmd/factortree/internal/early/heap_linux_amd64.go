package early

import (
	"os"
	"strconv"
	"syscall"

	"github.com/factortree/factortree/linalg/frontier"
)

// useHugePages asks Linux for them under the start of the heap, which makes first touching it several times cheaper.
func useHugePages() {
	const hugePage, collapse = 2 << 20, 25 // MADV_COLLAPSE
	start, length := growHeap()
	if order, _ := os.ReadFile("/sys/module/page_reporting/parameters/page_reporting_order"); hostTakesHugePages(string(order)) {
		frontier.Begin(start)
		return
	}
	start &^= hugePage - 1
	_, _, _ = syscall.RawSyscall(syscall.SYS_MADVISE, start, length, syscall.MADV_HUGEPAGE) // the kernel may have none
	_, _, _ = syscall.RawSyscall(syscall.SYS_MADVISE, start, hugePage, collapse)            // the first is in use already
}

// growHeap gives the heap addresses that it has yet to touch. Go has no call for this, so it
// makes a goroutine with a huge stack, which goes back to the heap when the goroutine ends.
func growHeap() (start, length uintptr) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		start, length = hugeFrame()
	}()
	<-done
	return start, length
}

// hostTakesHugePages reads the line that gives the smallest free block, as a power of two pages, that a virtual
// machine hands back to its host. A huge page that has been handed back takes several times longer to get than
// as many small ones, which come from blocks that the machine has kept.
func hostTakesHugePages(line string) bool {
	const hugeOrder = 9
	order, err := strconv.Atoi(line[:max(len(line)-1, 0)])
	return err == nil && order >= 0 && order <= hugeOrder
}

// hugeFrame grows the stack, without touching it, and says where its frame lay.
func hugeFrame() (start, length uintptr)
