//go:build linux

package main

import (
	"fmt"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func TestRanksOnStandbySayNothingAndMayBeTooFew(t *testing.T) {
	b := newBench(t)
	b.run(small)
	for flag, once := range map[string]string{"--help": "Examples:", "--no-such-flag": "factortree:", "--dry-run": "Estimated traffic"} {
		alone := b.start("factortree", "fit", "data", flag, "-n2") // a spelling that starts none early
		early := b.start("factortree", "fit", "data", flag, "-n", "2")
		if alone.wait() != early.wait() || alone.said() != early.said() || !strings.Contains(early.said(), once) {
			t.Errorf("%s printed\n%s\nand not\n%s", flag, early.said(), alone.said())
		}
	}
	b.run("fit data -n 2 -o right")
	if said := b.run("fit data -n 2 -n3 -o wrong"); !strings.Contains(said, "3 ranks") {
		t.Error(said)
	}
	b.requireSame("right", "wrong")
}

func TestLocalRanksAreBoundOnlyIfEachHasACore(t *testing.T) {
	cores := runtime.NumCPU()
	if cores < 2 || cores > 32 {
		t.Skip("this needs from 2 to 32 cores")
	}
	for ranks, want := range map[int]int{cores: 1, cores + 1: cores} {
		b := serial(t)
		job := b.start("factortree", strings.Fields(fmt.Sprint(endless, " -n ", ranks))...)
		b.awaitWork()
		pids, taken := children(job), map[unix.CPUSet]bool{}
		for _, pid := range pids {
			var allowed unix.CPUSet
			if err := unix.SchedGetaffinity(pid, &allowed); err != nil || allowed.Count() != want || want == 1 && taken[allowed] {
				t.Errorf("one of %d ranks may use %d cores, not %d of its own (%v)", ranks, allowed.Count(), want, err)
			}
			taken[allowed] = true
		}
		if len(pids) != ranks-1 {
			t.Fatalf("%d ranks have children %v", ranks, pids)
		}
		_ = syscall.Kill(pids[0], syscall.SIGKILL)
		b.requireFailure([]*process{job}, 10*time.Second, "signal: killed")
	}
}

func TestEarlyWorkComesBeforeTheLibraries(t *testing.T) {
	b := newBench(t)
	b.env = []string{"GODEBUG=inittrace=1"}
	if before, _, found := strings.Cut(b.run("--version"), "init reflect "); !found || !strings.Contains(before, "internal/early") {
		t.Error("package early is not initialised before reflect; does it import more than it did?")
	}
}
