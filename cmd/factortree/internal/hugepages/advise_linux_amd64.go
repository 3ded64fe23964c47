package hugepages

import "syscall"

// Go has no call for this, so init marks a goroutine's huge stack, which goes
// back to the heap when the goroutine ends.
func init() {
	done := make(chan struct{})
	go func() {
		defer close(done)
		start, length := hugeFrame()
		_, _, _ = syscall.RawSyscall(syscall.SYS_MADVISE, start&^4095, length, syscall.MADV_HUGEPAGE) // the kernel may have none
	}()
	<-done
}

// hugeFrame grows the stack, without touching it, and says where its frame lay.
func hugeFrame() (start, length uintptr)
