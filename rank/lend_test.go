package rank_test

import (
	"context"
	"fmt"
	"os"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank"
)

// allowedCores are those of a new goroutine, on Linux.
func allowedCores() string {
	found := make(chan []byte)
	go func() {
		status, _ := os.ReadFile("/proc/thread-self/status")
		found <- regexp.MustCompile(`Cpus_allowed_list:.*`).Find(status)
	}()
	return string(<-found)
}

// lend has every rank finish at once but one, which prints its threads before and after it does.
func lend(ctx context.Context, c *collective.Comm) error {
	own := linalg.Threads()
	if err := c.Barrier(ctx); err != nil {
		return err
	}
	if c.Rank() == number("TEST_SLOWEST") {
		for start := time.Now(); linalg.Threads() < number("TEST_CORES") && time.Since(start) < time.Duration(number("TEST_PATIENCE")); {
			time.Sleep(time.Millisecond)
		}
		fmt.Print(linalg.Threads(), " ", allowedCores())
	}
	rank.LendCores(ctx)
	rank.LendCores(ctx)
	if err := c.Barrier(ctx); err != nil || linalg.Threads() == own {
		return err
	}
	return fmt.Errorf("%d threads at the end, not %d", linalg.Threads(), own)
}

func TestTheSlowestRankGetsEveryCore(t *testing.T) {
	cores := runtime.GOMAXPROCS(0)
	if cores == 1 {
		t.Skip("there is no core to lend")
	}
	t.Setenv("TEST_CORES", strconv.Itoa(cores))
	t.Setenv("TEST_PATIENCE", fmt.Sprint(int(20*time.Second)))
	for _, ranks := range []int{2, 5} {
		for _, slowest := range []int{0, ranks - 1} {
			t.Setenv("TEST_RANKS", strconv.Itoa(ranks))
			t.Setenv("TEST_SLOWEST", strconv.Itoa(slowest))
			if said, err := run(t, "lend"); err != nil || said != fmt.Sprint(cores, " ", allowedCores()) {
				t.Errorf("rank %d of %d: %v, %q", slowest, ranks, err, said)
			}
		}
	}
	t.Setenv("TEST_THREADS", "1")
	t.Setenv("TEST_PATIENCE", fmt.Sprint(int(time.Second/4)))
	if said, err := run(t, "lend"); err != nil || !strings.HasPrefix(said, "1 ") {
		t.Errorf("with one thread asked for: %v, %q", err, said)
	}
}
