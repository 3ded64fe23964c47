package rank_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/rank"
)

var jobs = map[string]func(context.Context, *collective.Comm) error{
	"panic": func(ctx context.Context, c *collective.Comm) error {
		if c.Rank() == 2 {
			panic("oh no")
		}
		time.Sleep(time.Hour) // a computation that heeds no context
		return c.Barrier(ctx)
	},
	"busy": func(ctx context.Context, c *collective.Comm) error {
		done := make(chan struct{})
		for range 2 * runtime.GOMAXPROCS(0) {
			go func() {
				for start := time.Now(); time.Since(start) < 5*time.Second; {
				}
				done <- struct{}{}
			}()
		}
		<-done
		pids, err := collective.Gather(ctx, c, 0, os.Getpid())
		if c.Rank() == 0 && err == nil && pids[0] != pids[1] && pids[1] != pids[2] {
			fmt.Print("three processes")
		}
		return err
	},
	"lend": lend,
	"fail alone": func(ctx context.Context, c *collective.Comm) error {
		pids, err := collective.Gather(ctx, c, 0, os.Getpid())
		if c.Rank() != 0 || err != nil {
			return err
		}
		for _, pid := range pids[1:] {
			for p, _ := os.FindProcess(pid); p != nil && p.Signal(syscall.Signal(0)) == nil; {
				time.Sleep(10 * time.Millisecond)
			}
		}
		return errors.New("the others have ended")
	},
}

// TestMain lets the test binary be a program with a job of its own.
func TestMain(m *testing.M) {
	job := jobs[os.Getenv("TEST_JOB")]
	if job == nil {
		os.Exit(m.Run())
	}
	if rank.Run(context.Background(), rank.Config{Ranks: cmp.Or(number("TEST_RANKS"), 3), Threads: number("TEST_THREADS"), PeerTimeout: 3 * time.Second, Report: func(err error) { fmt.Println("failed:", err) }}, job) != nil {
		os.Exit(1)
	}
}

func number(variable string) int {
	n, _ := strconv.Atoi(os.Getenv(variable))
	return n
}

func run(t *testing.T, job string) (string, error) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	command := exec.CommandContext(ctx, os.Args[0])
	command.Env = append(os.Environ(), "TEST_JOB="+job)
	output, err := command.CombinedOutput()
	return string(output), err
}

func TestAPanicEndsEveryRankWithOneMessage(t *testing.T) {
	host, _ := os.Hostname()
	said, err := run(t, "panic")
	if fmt.Sprint(err) != "exit status 1" || strings.Count(said, "failed:") != 1 || !strings.Contains(said, "oh no") || !strings.Contains(said, "rank 2 on "+host) {
		t.Fatal(err, said)
	}
}

func TestBusyRanksOutlastThePeerTimeout(t *testing.T) {
	if said, err := run(t, "busy"); err != nil || said != "three processes" {
		t.Fatal(err, said)
	}
}

func TestLocalRanksEndBeforeRankZeroWhichCanStillFail(t *testing.T) {
	if said, err := run(t, "fail alone"); fmt.Sprint(err) != "exit status 1" || !strings.HasPrefix(said, "failed: the others have ended") {
		t.Fatal(err, said)
	}
}

// The same program runs alone, on this machine's cores, or under srun or mpirun.
func ExampleRun() {
	err := rank.Run(context.Background(), rank.Config{Ranks: 1}, func(ctx context.Context, c *collective.Comm) error {
		ranks, err := collective.Gather(ctx, c, 0, c.Rank())
		if c.Rank() == 0 {
			fmt.Println(ranks)
		}
		return err
	})
	if err != nil {
		os.Exit(1)
	}
	// Output: [0]
}
