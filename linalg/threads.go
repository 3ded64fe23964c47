package linalg

import (
	"runtime"
	"sync"
	"sync/atomic"
)

var threadLimit atomic.Int64

// SetThreads limits the threads that one call uses. Zero means GOMAXPROCS.
func SetThreads(n int) { threadLimit.Store(int64(n)) }

// Threads returns the number of threads that one call may use.
func Threads() int {
	if n := threadLimit.Load(); n > 0 {
		return int(n)
	}
	return runtime.GOMAXPROCS(0)
}

// Together runs task(0..n-1) at once, the first on the calling thread and the others on other cores.
func Together(n int, task func(i int)) {
	if n > 1 {
		var others sync.WaitGroup
		defer others.Wait()
		callers := currentCore()
		for i := 1; i < n; i++ {
			others.Go(func() {
				leaveCore(callers)
				task(i)
			})
		}
	}
	if n > 0 {
		task(0)
	}
}

// parallel runs task(0..n-1), on several threads if the flops pay for starting them.
func parallel(n int, flops float64, task func(i int)) {
	workers := min(Threads(), n, 1+int(flops/4e6))
	if workers < 2 {
		for i := range n {
			task(i)
		}
		return
	}
	var next atomic.Int64
	Together(workers, func(int) {
		for i := next.Add(1) - 1; i < int64(n); i = next.Add(1) - 1 {
			task(int(i))
		}
	})
}
