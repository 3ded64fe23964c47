package linalg

import (
	"fmt"
	"sync/atomic"
	"testing"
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
