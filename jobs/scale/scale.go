// Package scale measures how a fit and the collectives behave as ranks are added.
// It starts each run as a job of its own, so times include starting and ending.
package scale

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/factortree/factortree/jobs/internal/chart"
	"github.com/factortree/factortree/jobs/internal/folder"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/jobs/study"
)

// A Workload is one way to load the ranks.
type Workload struct {
	Weak bool // the work grows with the ranks
	// Fit runs a fit, of the size meant for so many ranks, on the given number, into out.
	Fit func(ctx context.Context, size, ranks int, out string) error
}

// Options define a sweep.
type Options struct {
	Ranks    []int // ascending
	Repeats  int
	Scratch  string // a folder that every rank 0 can write to
	Local    bool   // the ranks share this process's cores
	Progress func(stage string, done, total int)
}

type measurement struct {
	seconds float64
	run     model.Run
	answer  []folder.File
}

func (o Options) measure(ctx context.Context, w Workload, size, ranks int) (m measurement, err error) {
	out, start := filepath.Join(o.Scratch, "fit"), time.Now()
	if err := w.Fit(ctx, size, ranks, out); err != nil {
		return m, err
	}
	m.seconds = time.Since(start).Seconds()
	result, err := folder.Open(out, nil)
	if err != nil {
		return m, err
	}
	result.ReadRun(&m.run)
	if m.answer = result.Files; m.run.Ranks != ranks {
		return m, fmt.Errorf("a run meant for %d ranks had %d; does the launcher pass on {ranks}?", ranks, m.run.Ranks)
	}
	return m, os.RemoveAll(out)
}

// sweep returns the run with the median time for each number of ranks. They take
// turns, so that a busy spell on the machine slows them all alike.
func (o Options) sweep(ctx context.Context, w Workload, finished func()) ([]measurement, error) {
	runs, answers := make([][]measurement, len(o.Ranks)), map[int][]folder.File{} // the second by size
	for range o.Repeats {
		for i, ranks := range o.Ranks {
			size := slices.Max(o.Ranks)
			if w.Weak {
				size = ranks
			}
			if answers[size] == nil { // this also warms the caches
				reference, err := o.measure(ctx, w, size, o.Ranks[0])
				if err != nil {
					return nil, err
				}
				answers[size] = reference.answer
			}
			m, err := o.measure(ctx, w, size, ranks)
			if err != nil {
				return nil, err
			} else if !slices.Equal(m.answer, answers[size]) {
				return nil, fmt.Errorf("a run on %d rank(s) gave another answer than the first on %d; do all hosts have the same kind of CPU?", ranks, o.Ranks[0])
			}
			runs[i] = append(runs[i], m)
			finished()
		}
	}
	medians := make([]measurement, len(runs))
	for i, all := range runs {
		slices.SortFunc(all, func(a, b measurement) int { return cmp.Compare(a.seconds, b.seconds) })
		medians[i] = all[len(all)/2]
	}
	return medians, nil
}

// oversubscribed reports whether some host ran more threads than it has cores.
func (o Options) oversubscribed(run model.Run) bool {
	threads := map[string]int{}
	for _, r := range run.PerRank {
		if threads[r.Host] += r.Threads; threads[r.Host] > r.Cores || o.Local && threads[r.Host] > runtime.NumCPU() {
			return true
		}
	}
	return false
}

var phases = []string{"load", "partition", "groups", "tree", "assemble"}

// Fits times each workload on each number of ranks. It fails if any run's tables
// differ from those of the same fit on the fewest ranks.
func Fits(ctx context.Context, o Options, workloads ...Workload) (*study.Result, error) {
	table := study.Table{Name: "scale", Header: slices.Concat([]string{"mode", "ranks", "seconds", "speedup", "efficiency"}, phases, []string{"write", "peak_memory_mb", "bytes_raw", "bytes_compressed", "oversubscribed"}),
		Caption: fmt.Sprintf("Times are of whole runs, the median of %d. Phases are the slowest rank's seconds, and memory the largest rank's. Every run gave the same tables as on the fewest ranks.", o.Repeats)}
	times, efficiencies := &chart.Chart{Title: "Time", X: "ranks", Y: "seconds"}, &chart.Chart{Title: "Efficiency", X: "ranks", Y: "efficiency"}
	done, total := 0, len(workloads)*len(o.Ranks)*o.Repeats
	count := func() {
		done++
		o.Progress("scaling", done, total)
	}
	o.Progress("scaling", 0, total)
	for _, workload := range workloads {
		mode := map[bool]string{false: "strong", true: "weak"}[workload.Weak]
		medians, err := o.sweep(ctx, workload, count)
		if err != nil {
			return nil, err
		}
		for i, m := range medians {
			ranks := o.Ranks[i]
			speedup, added := medians[0].seconds/m.seconds, float64(ranks)/float64(o.Ranks[0])
			if workload.Weak {
				speedup *= added
			}
			table.Add(slices.Concat([]any{mode, ranks, m.seconds, speedup, speedup / added}, o.costs(m.run))...)
			times.Add(mode, fmt.Sprint(ranks), m.seconds)
			efficiencies.Add(mode, fmt.Sprint(ranks), speedup/added)
		}
	}
	return newResult("Scaling of a fit", table, map[string]*chart.Chart{"time": times, "efficiency": efficiencies}), nil
}

func (o Options) costs(run model.Run) (cells []any) {
	slowest, memory := map[string]float64{}, int64(0)
	for _, r := range run.PerRank {
		memory = max(memory, r.PeakMemory)
		for _, p := range r.Phases {
			slowest[p.Name] = max(slowest[p.Name], p.Seconds)
		}
	}
	for _, phase := range phases {
		cells = append(cells, slowest[phase])
	}
	return append(cells, run.WriteSeconds, memory/1e6, run.SentRaw, run.SentCompressed, o.oversubscribed(run))
}

func newResult(title string, table study.Table, charts map[string]*chart.Chart) *study.Result {
	r := &study.Result{Title: title, Tables: []study.Table{table}}
	for _, name := range slices.Sorted(maps.Keys(charts)) {
		r.Plots = append(r.Plots, study.Plot{Name: name, SVG: charts[name].Lines()})
	}
	return r
}
