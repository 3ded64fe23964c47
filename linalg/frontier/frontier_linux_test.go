package frontier

import (
	"bytes"
	"os"
	"regexp"
	"strconv"
	"testing"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const megabyte = 1 << 20

func address(pages []byte) uintptr { return uintptr(unsafe.Pointer(&pages[0])) }

func resident(pages []byte) int {
	states := make([]byte, len(pages)/os.Getpagesize())
	_, _, _ = unix.Syscall(unix.SYS_MINCORE, address(pages), uintptr(len(pages)), uintptr(unsafe.Pointer(&states[0])))
	return bytes.Count(states, []byte{1}) * os.Getpagesize()
}

// freshPages are small ones that begin where a huge one could. Only the first is in memory.
func freshPages(t *testing.T) []byte {
	t.Helper()
	mapped, err := unix.Mmap(-1, 0, 20*megabyte, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = unix.Munmap(mapped) })
	pages := mapped[-address(mapped)%hugePage:][:16*megabyte]
	if unix.Madvise(pages, unix.MADV_NOHUGEPAGE) != nil || unix.Madvise(pages[:1], unix.MADV_POPULATE_WRITE) != nil || resident(pages) != os.Getpagesize() {
		t.Skip("this kernel has no huge pages, or cannot map small ones in one by one")
	}
	return pages
}

// markedHuge returns how many of the bytes the kernel has been asked to keep on huge pages.
func markedHuge(t *testing.T, pages []byte) (marked int) {
	t.Helper()
	maps, err := os.ReadFile("/proc/self/smaps")
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range regexp.MustCompile(`(?ms)^([0-9a-f]+)-([0-9a-f]+) .*?^VmFlags:(.*?)$`).FindAllSubmatch(maps, -1) {
		from, _ := strconv.ParseUint(string(m[1]), 16, 64)
		to, _ := strconv.ParseUint(string(m[2]), 16, 64)
		if uintptr(from)-address(pages) < uintptr(len(pages)) && bytes.Contains(m[3], []byte(" hg")) {
			marked += int(to - from)
		}
	}
	return marked
}

func TestTheFrontierChangesNothingAndTakesHugePagesWhileTheyAreQuick(t *testing.T) {
	for name, c := range map[string]struct {
		quick              time.Duration
		used, mapped, huge int // megabytes, of which the first two are never mapped ahead
	}{
		"a small job":    {time.Hour, 2, 0, 0},
		"all are quick":  {time.Hour, 9, 12, 10},
		"the first slow": {-1, 9, 9, 2},
	} {
		t.Run(name, func(t *testing.T) {
			pages, f := freshPages(t), frontier{quick: c.quick}
			for at := 0; at < c.used*megabyte; at += megabyte {
				pages[at+7] = 42
				f.pass(address(pages[at:]), megabyte)
			}
			if got, huge := resident(pages[2*megabyte:]), markedHuge(t, pages); got != c.mapped*megabyte || huge != c.huge*megabyte {
				t.Errorf("%d bytes are in memory and %d marked huge, not %d MiB and %d", got, huge, c.mapped, c.huge)
			}
			if bytes.Count(pages, []byte{42}) != c.used || bytes.Count(pages, []byte{0}) != len(pages)-c.used {
				t.Error("the contents have changed")
			}
		})
	}
}

func TestTheStartTakesOnlyHugePagesWhileTheyAreQuick(t *testing.T) {
	for quick, huge := range map[time.Duration]int{time.Hour: 8, -1: 2} {
		pages, f := freshPages(t), frontier{quick: quick}
		pages[7] = 42
		f.begin(address(pages[100:]))
		if got, marked := resident(pages[2*megabyte:]), markedHuge(t, pages); got != huge*megabyte || marked != huge*megabyte {
			t.Errorf("quick is %s: %d bytes are in memory and %d marked huge, not %d MiB", quick, got, marked, huge)
		}
		if pages[7] != 42 || bytes.Count(pages, []byte{0}) != len(pages)-1 {
			t.Error("the contents have changed")
		}
	}
}
