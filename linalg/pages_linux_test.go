package linalg

import (
	"bytes"
	"os"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
)

func TestFaultingAheadChangesNothingAndGoesOnlyALittleWay(t *testing.T) {
	const megabyte = 1 << 20
	pages, err := unix.Mmap(-1, 0, 8*megabyte, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = unix.Munmap(pages) }()
	resident := func() int {
		states := make([]byte, len(pages)/os.Getpagesize())
		_, _, _ = unix.Syscall(unix.SYS_MINCORE, uintptr(unsafe.Pointer(&pages[0])), uintptr(len(pages)), uintptr(unsafe.Pointer(&states[0])))
		return bytes.Count(states, []byte{1}) * os.Getpagesize()
	}
	if _ = unix.Madvise(pages, unix.MADV_NOHUGEPAGE); unix.Madvise(pages[:1], unix.MADV_POPULATE_WRITE) != nil || resident() != os.Getpagesize() {
		t.Skip("this kernel cannot map pages in one by one")
	}
	defer faultedTo.Store(faultedTo.Swap(0))
	numbers := unsafe.Slice((*float64)(unsafe.Pointer(&pages[megabyte])), megabyte/8)
	numbers[7] = 42
	if got := faultAhead(numbers); len(got) != len(numbers) || got[7] != 42 || got[len(got)-1] != 0 {
		t.Error("the numbers have changed")
	}
	if got := resident(); got < 3*megabyte || got > 4*megabyte {
		t.Errorf("%d bytes are in memory, for a megabyte and two more", got)
	}
}
