package early

import "syscall"

// useHugePages asks Linux for them under the start of the heap, which makes first touching
// it several times cheaper. Go has no call for this, so it marks a goroutine's huge stack,
// which goes back to the heap when the goroutine ends.
func useHugePages() {
	const hugePage, collapse = 2 << 20, 25 // MADV_COLLAPSE
	done := make(chan struct{})
	go func() {
		defer close(done)
		start, length := hugeFrame()
		start &^= hugePage - 1
		_, _, _ = syscall.RawSyscall(syscall.SYS_MADVISE, start, length, syscall.MADV_HUGEPAGE) // the kernel may have none
		_, _, _ = syscall.RawSyscall(syscall.SYS_MADVISE, start, hugePage, collapse)            // the first is in use already
	}()
	<-done
}

// hugeFrame grows the stack, without touching it, and says where its frame lay.
func hugeFrame() (start, length uintptr)
