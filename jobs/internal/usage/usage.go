// Package usage asks Linux about this process and its host. Elsewhere it knows less.
package usage

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"sync"
)

// HostCores counts the host's cores, even those that a launcher has bound this process away from.
var HostCores = sync.OnceValue(func() int {
	stat, _ := os.ReadFile("/proc/stat")
	return max(strings.Count(string(stat), "\ncpu"), runtime.NumCPU())
})

// PeakMemory returns the most bytes that this process has had resident, or 0.
func PeakMemory() (bytes int64) {
	status, _ := os.ReadFile("/proc/self/status")
	_, line, _ := strings.Cut(string(status), "VmHWM:")
	_, _ = fmt.Sscan(line, &bytes)
	return bytes << 10
}
