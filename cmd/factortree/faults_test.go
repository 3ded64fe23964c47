//go:build linux

package main

import (
	"encoding/json"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/factortree/factortree/jobs/model"
)

// endless keeps every rank at work, and shows by its checkpoint that they are.
const endless = "study accuracy --num-groups 3 --series 12 --length 4000 --replications 1000000 --threads 1 --checkpoint pieces -q -o out"

func (b *bench) pieces() []string {
	found, _ := filepath.Glob(b.path("pieces/*.piece"))
	return found
}

func (b *bench) awaitWork() { b.await("the ranks to work", func() bool { return len(b.pieces()) > 3 }) }

// serial gives a test the machine to itself, since it holds the job to a deadline.
func serial(t *testing.T) *bench { return &bench{T: t, dir: t.TempDir()} }

// requireFailure expects every rank to fail in time, with one message among them.
func (b *bench) requireFailure(ranks []*process, limit time.Duration, want ...string) {
	b.Helper()
	start, said := time.Now(), ""
	for _, p := range ranks {
		if p.wait() == 0 {
			b.Errorf("%v succeeded", p.Args)
		}
		said += p.said()
	}
	host, _ := os.Hostname()
	if took := time.Since(start); took > limit || strings.Count(said, "factortree:") != 1 {
		b.Errorf("after %s they said:\n%s", took, said)
	}
	for _, text := range append(want, host) {
		if !strings.Contains(said, text) {
			b.Errorf("%q is not in:\n%s", text, said)
		}
	}
	if left, _ := filepath.Glob(b.path("*out*")); left != nil {
		b.Errorf("they left %v", left)
	}
}

func children(parent *process) (pids []int) {
	lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", parent.Process.Pid))
	if lists == nil { // a kernel without those lists
		lists, _ = filepath.Glob("/proc/[0-9]*/stat")
		lists = slices.DeleteFunc(lists, func(path string) bool {
			stat, _ := os.ReadFile(path)
			fields := strings.Fields(string(stat))
			return len(fields) < 4 || fields[3] != strconv.Itoa(parent.Process.Pid)
		})
	}
	for _, list := range lists {
		content, _ := os.ReadFile(list)
		before, _, _ := strings.Cut(string(content), "(")
		for field := range strings.FieldsSeq(before) {
			pid, _ := strconv.Atoi(field)
			pids = append(pids, pid)
		}
	}
	slices.Sort(pids)
	return pids
}

func running(pid int) bool {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	return err == nil && !strings.Contains(string(stat), ") Z ")
}

func TestAKilledRankEndsTheJob(t *testing.T) {
	for _, victim := range []int{0, 2} {
		b := serial(t)
		ranks := b.launch(3, endless)
		b.awaitWork()
		_ = ranks[victim].Process.Kill()
		b.requireFailure(ranks, 10*time.Second, fmt.Sprint("rank ", victim), "is gone")
	}
}

func TestAFrozenRankEndsTheJobAfterTheTimeout(t *testing.T) {
	for _, victim := range []int{0, 1} {
		b := serial(t)
		ranks := b.launch(3, endless+" --peer-timeout 2s")
		b.awaitWork()
		_ = ranks[victim].Process.Signal(syscall.SIGSTOP)
		b.requireFailure(slices.Delete(ranks, victim, victim+1), 9*time.Second, fmt.Sprint("rank ", victim), "silent for 2s")
	}
}

func TestLocalRanksEndTogether(t *testing.T) {
	for name, c := range map[string]struct {
		child  bool
		signal syscall.Signal
		want   string
	}{
		"child killed": {true, syscall.SIGKILL, "signal: killed"}, "child terminated": {true, syscall.SIGTERM, "terminated"},
		"SIGINT": {false, syscall.SIGINT, "interrupt"}, "SIGTERM": {false, syscall.SIGTERM, "terminated"}, "launcher killed": {false, syscall.SIGKILL, ""},
	} {
		t.Run(name, func(t *testing.T) {
			b := serial(t)
			job := b.start("factortree", strings.Fields(endless+" -n 3")...)
			b.awaitWork()
			pids, victim := children(job), job.Process.Pid
			if len(pids) != 2 {
				t.Fatalf("children: %v", pids)
			} else if c.child {
				victim = pids[1]
			}
			if _ = syscall.Kill(victim, c.signal); c.want != "" {
				b.requireFailure([]*process{job}, 10*time.Second, c.want)
			}
			b.await("the children to end", func() bool { return !slices.ContainsFunc(pids, running) })
		})
	}
}

func TestABadFileOnOneRankEndsAll(t *testing.T) {
	b := serial(t)
	b.run(small)
	b.write("data/g6.csv", b.read("data/g6.csv")+"151"+strings.Repeat(",1", 11)+",oops\n")
	ranks := b.launch(3, "fit data -o out")
	b.requireFailure(ranks, 10*time.Second, `g6.csv: row 152, series "g6_12": "oops"`, "rank 2")
	if codes := []int{ranks[0].wait(), ranks[1].wait(), ranks[2].wait()}; !slices.Equal(codes, []int{2, 2, 2}) {
		t.Errorf("exit codes %v", codes)
	}
}

// Rank 1 has gaps to fill for many seconds, so rank 0 writes ahead.
func TestAFailedFitRemovesItsDraftBeforeAnyRankExits(t *testing.T) {
	b := serial(t)
	b.run("simulate --num-groups 2 --series 400 --length 1000 -o data")
	b.write("data/g2.csv", regexp.MustCompile(`[^,\n]*\.\d[12]\d*,`).ReplaceAllString(b.read("data/g2.csv"), ","))
	for _, sent := range []syscall.Signal{syscall.SIGTERM, syscall.SIGHUP} {
		if signal.Ignored(sent) {
			continue
		}
		ranks := b.launch(2, "fit data --group-factors 150 --threads 1 -o out")
		drafts := func() []string { found, _ := filepath.Glob(b.path(".out.partial-*/groups")); return found }
		b.await("a draft", func() bool { return drafts() != nil })
		_ = ranks[0].Process.Signal(sent)
		if ranks[1].wait(); drafts() != nil {
			t.Errorf("after %s, rank 1 ended before the draft was gone", sent)
		}
		b.requireFailure(ranks, 10*time.Second, sent.String())
	}
}

func TestJoiningRefusesAJobThatDoesNotFit(t *testing.T) {
	for want, extra := range map[string][]string{
		"ranks 1, 3 did not join":                     {"--rank 0", "--rank 2"},
		"two processes claim rank 1":                  {"--rank 0", "--rank 1", "--rank 1"},
		"--standardize=true where rank 0 has nothing": {"--rank 0", "--rank 1 --standardize"},
	} {
		b := serial(t)
		var ranks []*process
		for _, flags := range extra {
			ranks = append(ranks, b.start("factortree", strings.Fields("fit data -o out --listen 127.0.0.1 --size 4 --join-timeout 2s "+flags)...))
		}
		b.requireFailure(ranks, 10*time.Second, want)
	}
}

func TestRendezvousIsNotConfusedByStaleFilesOrOtherJobs(t *testing.T) {
	b := newBench(t)
	b.run(small)
	b.run("fit data -n 1 -o one")
	lone := b.start("factortree", strings.Fields("fit data -o out --listen 127.0.0.1 --rank 0 --size 2")...)
	var found []string
	b.await("the rendezvous file", func() bool { found, _ = filepath.Glob(b.path(".*.rendezvous")); return found != nil })
	if info, _ := os.Stat(found[0]); info.Mode().Perm() != 0o600 {
		t.Errorf("its mode is %v", info.Mode())
	}
	if second := b.start("factortree", lone.Args[1:]...); second.wait() != 2 || !strings.Contains(second.said(), "another rank 0 is running") {
		t.Errorf("a second job said: %s", second.said())
	}
	_ = lone.Process.Kill()
	lone.wait()
	early := b.start("factortree", strings.Fields("fit data -o out --rank 1 --size 2")...)
	time.Sleep(300 * time.Millisecond) // so that it meets the stale file
	b.succeed(append(b.launch(3, "fit data -o other"), early, b.start("factortree", lone.Args[1:]...))...)
	b.requireSame("one", "out", "other")
	if left, _ := filepath.Glob(b.path(".*")); left != nil {
		t.Errorf("left behind: %v", left)
	}
}

// isolated runs a command in namespaces of its own, which end with it.
func (b *bench) isolated(args ...string) *process {
	b.Helper()
	b.need("unshare", "ip")
	namespaces := []string{"--net", "--mount", "--uts", "--pid", "--fork", "--kill-child", "--mount-proc"}
	if probe := b.start("unshare", append(namespaces, "true")...); probe.wait() != 0 {
		b.unavailable("namespaces cannot be made here: " + probe.said())
	}
	return b.start("unshare", append(namespaces, args...)...)
}

func TestAFullDiskKeepsTheEarlierResult(t *testing.T) {
	b := newBench(t)
	b.run(small)
	b.run("fit data -n 1 -o one")
	said := b.succeed(b.isolated("sh", "-ec", `ip link set lo up; mkdir disk; mount -t tmpfs -o size=500k none disk; cp -R one disk/out
		if factortree fit data --standardize -n 2 -o disk/out; then exit 9; fi; cp -R disk after`))
	if left, _ := os.ReadDir(b.path("after")); len(left) != 1 || !strings.Contains(said, "no space left on device") {
		t.Errorf("left %v, and said: %s", left, said)
	}
	if _, err := model.Open(b.path("after/out")); err != nil {
		t.Error(err)
	}
	b.requireSame("one", "after/out")
}

func (b *bench) reused() (pieces int) {
	var run model.Run
	if err := json.Unmarshal([]byte(b.read("resumed/run.json")), &run); err != nil {
		b.Fatal(err)
	}
	for _, r := range run.PerRank {
		pieces += r.Reused
	}
	return pieces
}

func TestCheckpointsAreReusedOnlyWhenSound(t *testing.T) {
	for job, pieces := range map[string]int{
		"fit data": 6, "fit data --segments 2": 36, "fit data --segments 2 --horizontal average": 36,
		"forecast data --target g1_1 --holdout 5": 6, "forecast data --target g1_1 --holdout 5 --share blocks": 6,
	} {
		t.Run(job, func(t *testing.T) {
			b := newBench(t)
			b.run(small)
			again := func(flags string, want int) {
				t.Helper()
				b.run(job + " -n 1 -o plain" + flags)
				b.run(job + " -n 3 --checkpoint pieces -o resumed" + flags)
				if b.requireSame("plain", "resumed"); b.reused() != want {
					t.Errorf("with%s: %d pieces were reused, want %d", flags, b.reused(), want)
				}
			}
			b.run(job + " -n 2 --checkpoint pieces -o first")
			again("", pieces)
			if err := os.Truncate(b.pieces()[0], 50); err != nil {
				t.Fatal(err)
			}
			again("", pieces-1)
			again(" --standardize", 0)
			// One digit changes, and neither the size nor the time of the file.
			before, _ := os.Stat(b.path("data/g2.csv"))
			content := b.read("data/g2.csv")
			at := strings.LastIndex(content, ".") + 1
			b.write("data/g2.csv", content[:at]+string(content[at]^1)+content[at+1:])
			_ = os.Chtimes(b.path("data/g2.csv"), before.ModTime(), before.ModTime())
			again("", map[bool]int{true: pieces * 5 / 6}[strings.HasPrefix(job, "fit")])
		})
	}
}

func TestOnlyTheSameBuildReusesACheckpoint(t *testing.T) {
	b, job := serial(t), "fit data -n 1 --checkpoint pieces -o resumed" // a file that a forked child holds open cannot be run
	b.run(small)
	b.run(job)
	self, _ := os.Executable()
	program, err := os.ReadFile(self)
	for _, c := range []struct {
		ending string
		reused int
	}{{"", 6}, {"a", 0}, {"b", 0}, {"a", 6}} {
		if err != nil || os.WriteFile(b.path("factortree"), append(program, c.ending...), 0o700) != nil {
			t.Fatal("copying the program:", err)
		}
		if b.succeed(b.start(b.path("factortree"), strings.Fields(job)...)); b.reused() != c.reused {
			t.Errorf("a copy that ends in %q reused %d pieces, want %d", c.ending, b.reused(), c.reused)
		}
	}
}

func TestAKilledStudyResumes(t *testing.T) {
	b := newBench(t)
	const study = "study counts --num-groups 3 --series 20 --length 400 --replications 300"
	first := b.start("factortree", strings.Fields(study+" --checkpoint pieces -n 2 -o resumed")...)
	b.awaitWork()
	_ = first.Process.Kill()
	first.wait()
	saved := len(b.pieces())
	b.run(study + " --checkpoint pieces -n 3 -o resumed")
	b.run(study + " -n 1 -o plain")
	if b.requireSame("plain", "resumed"); b.reused() < saved {
		t.Errorf("%d pieces were saved, and %d reused", saved, b.reused())
	}
}
