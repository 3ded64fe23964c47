package linalg

import (
	"fmt"
	"runtime"
	"runtime/debug"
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

// Share runs task(0..n-1) on the calling thread and up to threads-1 others. It begins them in
// order, begins no more once one has failed, and returns the earliest one's error. A panic is an error.
func Share(n, threads int, task func(i int) error) error {
	var failure struct {
		sync.Mutex
		task int
		err  error
	}
	var next atomic.Int64
	var unfinished sync.WaitGroup // the tasks and not the threads, which may find every core busy
	work := func() {
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			if err := attempt(task, i); err != nil {
				failure.Lock()
				if failure.err == nil || i < failure.task {
					failure.task, failure.err = i, err
				}
				failure.Unlock()
				unfinished.Add(min(int(next.Swap(int64(n))), n) - n) // those that will never begin
			}
			unfinished.Done()
		}
	}
	unfinished.Add(n)
	for range min(n, threads) - 1 {
		go func(callers int) {
			if next.Load() < int64(n) {
				offCore(callers, work)
			}
		}(currentCore())
	}
	work()
	unfinished.Wait()
	task = nil // or a thread that has yet to find a core would keep the caller's block from being freed
	return failure.err
}

func attempt(task func(i int) error, i int) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error, please report it: panic: %v\n%s", cause, debug.Stack())
		}
	}()
	return task(i)
}

// parallel runs task(0..n-1), on several threads if the flops pay for starting them.
func parallel(n int, flops float64, task func(i int)) {
	if threads := min(Threads(), n, 1+int(flops/4e6)); threads > 1 {
		if err := Share(n, threads, func(i int) error { task(i); return nil }); err != nil {
			panic(err)
		}
		return
	}
	for i := range n {
		task(i)
	}
}
