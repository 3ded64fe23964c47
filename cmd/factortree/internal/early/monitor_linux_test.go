package early

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"
)

// The monitor is known by its naps: while a goroutine computes, no other thread wakes so often.
func TestMonitorIsTheBatchThread(t *testing.T) {
	if policyOf(os.Getpid()) != usualPolicy {
		t.Skip("the tests were started under another policy")
	}
	for start := time.Now(); time.Since(start) < 200*time.Millisecond; { // to keep the monitor awake
	}
	threads, err := os.ReadDir("/proc/self/task")
	if err != nil {
		t.Fatal(err)
	}
	monitor, mostNaps := 0, 0
	for _, thread := range threads {
		status, _ := os.ReadFile("/proc/self/task/" + thread.Name() + "/status") // it may have ended
		_, count, _ := strings.Cut(string(status), "\nvoluntary_ctxt_switches:")
		var naps int
		if _, err := fmt.Sscan(count, &naps); err == nil && naps > mostNaps {
			mostNaps = naps
			monitor, _ = strconv.Atoi(thread.Name())
		}
	}
	if mostNaps == 0 {
		t.Skip("this kernel counts no context switches")
	}
	if policy := policyOf(monitor); policy != batchPolicy {
		t.Errorf("thread %d, which has slept %d times, has policy %d", monitor, mostNaps, policy)
	}
}
