package linalg

import (
	"fmt"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"weak"
)

func TestShareRunsEachTaskOnceUpToTheFirstFailure(t *testing.T) {
	const n = 200
	for threads := range 6 {
		for firstBad := 0; firstBad <= n; firstBad += 25 {
			var runs [n]int
			var running, most atomic.Int64
			err := Share(n, threads, func(i int) error {
				most.Store(max(most.Load(), running.Add(1)))
				defer running.Add(-1)
				if runs[i]++; i >= firstBad {
					return fmt.Errorf("task %d", i)
				}
				return nil
			})
			if want := fmt.Sprint("task ", firstBad); (err == nil) != (firstBad == n) || err != nil && err.Error() != want {
				t.Errorf("%d threads: got %v, want %s", threads, err, want)
			}
			if running.Load() != 0 || int(most.Load()) > max(threads, 1) {
				t.Errorf("%d threads: %d tasks ran at once, and %d still do", threads, most.Load(), running.Load())
			}
			for i, count := range runs {
				if count > 1 || i <= firstBad && count == 0 || i >= firstBad+max(threads, 1) && count > 0 {
					t.Errorf("%d threads, failing from task %d: task %d ran %d times", threads, firstBad, i, count)
				}
			}
		}
	}
}

func TestAPanicOnAnyThreadReachesTheCaller(t *testing.T) {
	defer SetThreads(0)
	SetThreads(2)
	for bad := range 2 {
		var begun sync.WaitGroup // so that each task has a thread of its own
		begun.Add(2)
		func() {
			defer func() {
				if cause := recover(); !strings.Contains(fmt.Sprint(cause), "panic: spoilt") {
					t.Errorf("task %d panicked, and the caller got %v", bad, cause)
				}
			}()
			parallel(2, 1e9, func(i int) {
				begun.Done()
				if begun.Wait(); i == bad {
					panic("spoilt")
				}
			})
		}()
	}
}

func TestThreadsThatComeLateDoNotKeepATasksMemory(t *testing.T) {
	for round := range 1000 {
		block := new([64]float64)
		watched := weak.Make(block)
		if err := Share(64, 64, func(i int) error { block[i]++; return nil }); err != nil {
			t.Fatal(err)
		}
		if runtime.GC(); watched.Value() != nil {
			t.Fatal("the block outlived round", round)
		}
	}
}
