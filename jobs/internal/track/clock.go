package track

import (
	"context"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/internal/usage"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/linalg"
)

// A Clock divides one rank's time into phases. What no phase claims is waiting.
type Clock struct {
	start  time.Time
	mu     sync.Mutex
	phases []model.Phase
}

// NewClock starts a clock.
func NewClock() *Clock { return &Clock{start: time.Now()} }

// Time counts the time until the returned function is called towards a phase.
func (c *Clock) Time(phase string) (stop func()) {
	start := time.Now()
	return func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		i := slices.IndexFunc(c.phases, func(p model.Phase) bool { return p.Name == phase })
		if i < 0 {
			i, c.phases = len(c.phases), append(c.phases, model.Phase{Name: phase})
		}
		c.phases[i].Seconds += time.Since(start).Seconds()
	}
}

// Gather returns the record of the run on rank 0.
func (c *Clock) Gather(ctx context.Context, comm *collective.Comm, reused int) (model.Run, error) {
	own := model.Rank{Cores: usage.HostCores(), Threads: linalg.Threads(), Phases: c.phases, Traffic: comm.Traffic(), PeakMemory: usage.PeakMemory(), Reused: reused}
	own.Host, _ = os.Hostname()
	own.Kernel, _ = linalg.Kernel()
	run := model.Run{Version: model.Version(), Ranks: comm.Size()}
	waiting := time.Since(c.start).Seconds()
	for _, p := range c.phases {
		waiting -= p.Seconds
	}
	own.Phases = append(slices.Clip(own.Phases), model.Phase{Name: "exchange", Seconds: max(waiting, 0)})
	var err error
	run.PerRank, err = collective.Gather(ctx, comm, 0, own)
	run.Kernel, run.Seconds = own.Kernel, time.Since(c.start).Seconds()
	for _, r := range run.PerRank {
		run.SentRaw, run.SentCompressed = run.SentRaw+r.SentRaw, run.SentCompressed+r.SentCompressed
		run.Hosts = append(run.Hosts, r.Host)
	}
	slices.Sort(run.Hosts)
	run.Hosts = slices.Compact(run.Hosts)
	return run, err
}
