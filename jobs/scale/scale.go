// Package scale measures how a fit and the collectives behave as ranks are added.
// It starts each run as a job of its own, so times include starting and ending.
package scale

import (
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

// A measurement is the run with the median time.
type measurement struct {
	seconds float64
	run     model.Run
	answer  []folder.File
}

func (o Options) measure(ctx context.Context, w Workload, size, ranks, repeats int, finished func()) (measurement, error) {
	out, all := filepath.Join(o.Scratch, "fit"), make([]measurement, repeats)
	for i := range all {
		start := time.Now()
		if err := w.Fit(ctx, size, ranks, out); err != nil {
			return measurement{}, err
		}
		all[i].seconds = time.Since(start).Seconds()
		result, err := folder.Open(out, nil)
		if err != nil {
			return measurement{}, err
		}
		finished()
		result.ReadRun(&all[i].run)
		if all[i].answer = result.Files; all[i].run.Ranks != ranks {
			return measurement{}, fmt.Errorf("a run meant for %d ranks had %d; does the launcher pass on {ranks}?", ranks, all[i].run.Ranks)
		}
		if !slices.Equal(all[i].answer, all[0].answer) {
			return measurement{}, fmt.Errorf("two runs on %d ranks gave different answers; do all hosts have the same kind of CPU?", ranks)
		}
		if err := os.RemoveAll(out); err != nil {
			return measurement{}, err
		}
	}
	slices.SortFunc(all, func(a, b measurement) int { return int(1e9 * (a.seconds - b.seconds)) })
	return all[len(all)/2], nil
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
		var base, reference measurement
		for i, ranks := range o.Ranks {
			size, added := slices.Max(o.Ranks), float64(ranks)/float64(o.Ranks[0])
			if workload.Weak {
				size = ranks
			}
			var err error
			if i == 0 || workload.Weak { // this also warms the caches
				if reference, err = o.measure(ctx, workload, size, o.Ranks[0], 1, func() {}); err != nil {
					return nil, err
				}
			}
			m, err := o.measure(ctx, workload, size, ranks, o.Repeats, count)
			switch {
			case err != nil:
				return nil, err
			case !slices.Equal(m.answer, reference.answer):
				return nil, fmt.Errorf("%d ranks gave another answer than %d; do all hosts have the same kind of CPU?", ranks, o.Ranks[0])
			case i == 0:
				base = m
			}
			speedup := base.seconds / m.seconds
			if workload.Weak {
				speedup *= added
			}
			table.Add(slices.Concat([]any{mode, ranks, m.seconds, speedup, speedup / added}, o.costs(m.run))...)
			times.Add(mode, fmt.Sprint(ranks), m.seconds)
			efficiencies.Add(mode, fmt.Sprint(ranks), speedup/added)
		}
	}
	return newResult("Scaling of a fit", table, map[string]*chart.Chart{"time": times, "efficiency": efficiencies})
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

func newResult(title string, table study.Table, charts map[string]*chart.Chart) (*study.Result, error) {
	r := &study.Result{Title: title, Tables: []study.Table{table}}
	for _, name := range slices.Sorted(maps.Keys(charts)) {
		svg, err := charts[name].Lines()
		if err != nil {
			return nil, err
		}
		r.Plots = append(r.Plots, study.Plot{Name: name, SVG: svg})
	}
	return r, nil
}
