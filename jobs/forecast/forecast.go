// Package forecast makes diffusion-index forecasts from hierarchical factors, and
// backtests them with everything redone at each origin.
package forecast

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/internal/checkpoint"
	"github.com/factortree/factortree/jobs/internal/input"
	"github.com/factortree/factortree/jobs/internal/track"
	"github.com/factortree/factortree/rank/panel"
)

const largestDealtPanel = 1 << 27 // cells

// A job is one rank's part in a forecast.
type job struct {
	Options
	comm    *collective.Comm
	data    *panel.Panel
	specs   []spec
	targets []target

	store       *checkpoint.Store
	fingerprint string
	quantiles   sync.Map // of Student's t, by degrees of freedom
}

// Run forecasts past the end of the data and, with a holdout, backtests. Every
// rank calls it with the same panel and options; rank 0 gets the result and the others nil.
func Run(ctx context.Context, c *collective.Comm, data *panel.Panel, o Options) (*Result, error) {
	clock := track.NewClock()
	j, err := newJob(ctx, c, data, o)
	if err != nil {
		return nil, err
	}
	origins, err := j.origins()
	if err != nil {
		return nil, err
	}
	stop := clock.Time("origins")
	progress := track.Start(ctx, c, o.Fit.Progress, "forecasting", len(origins))
	var outcomes []outcome
	if j.Share == "origins" {
		outcomes, err = j.dealOrigins(ctx, origins, progress)
	} else {
		outcomes, err = j.shareBlocks(ctx, origins, progress)
	}
	if stop(); err != nil {
		return nil, err
	}
	run, err := clock.Gather(ctx, c, j.store.Reused())
	if err != nil || c.Rank() != 0 {
		return nil, err
	}
	result := j.result(origins, outcomes)
	result.Run = run
	return result, nil
}

func newJob(ctx context.Context, c *collective.Comm, data *panel.Panel, o Options) (j *job, err error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	j = &job{Options: o, comm: c, data: data}
	j.Level = cmp.Or(o.Level, 0.9)
	j.Fit.Checkpoint, j.Fit.Progress, j.Fit.Lazy, j.Fit.Draft, j.Fit.OnIdle = "", nil, false, nil, nil
	if j.Horizons = slices.Compact(slices.Sorted(slices.Values(o.Horizons))); j.Horizons == nil {
		j.Horizons = []int{1}
	}
	pooling := !data.Private() && data.Len()*len(data.Series) <= largestDealtPanel
	j.Share = cmp.Or(o.Share, map[bool]string{true: "origins", false: "blocks"}[pooling && o.Holdout > 0])
	if j.Share == "origins" { // then no rank is idle
		j.Fit.RootThreads = 0
	}
	if j.specs, err = j.Options.specs(pooling); err != nil {
		return nil, err
	}
	if data.Private() && (j.Share == "origins" || slices.ContainsFunc(j.specs, func(s spec) bool { return s.kind == "sw" })) {
		return nil, input.Errorf("private {rank} files cannot be pooled on one rank; leave out --share origins and the sw models")
	}
	if j.targets, err = loadTargets(ctx, c, data, o.Targets); err != nil || o.Fit.Checkpoint == "" {
		return j, err
	}
	scope := j.Options
	scope.Share, scope.Fit.RootThreads = "", 0
	if j.store, err = checkpoint.Open(o.Fit.Checkpoint, scope); err != nil {
		return nil, err
	}
	j.fingerprint, err = fingerprint(ctx, c, data)
	return j, err
}

// fingerprint covers the whole panel and its groups.
func fingerprint(ctx context.Context, c *collective.Comm, data *panel.Panel) (string, error) {
	var own []int
	for s := range data.Series {
		if max(data.Home(s), 0) == c.Rank() {
			own = append(own, s)
		}
	}
	digest, err := data.Fingerprint(own, 0, data.Len())
	if err != nil {
		return "", err
	} else if own == nil {
		digest = ""
	}
	digests, err := collective.AllGather(ctx, c, digest)
	return fmt.Sprint(strings.Join(digests, ""), data.Groups, data.Periods), err
}

// origins returns the last known row of every forecast; the final one is the panel's.
func (j *job) origins() (origins []int, err error) {
	last, farthest := j.data.Len()-1, slices.Max(j.Horizons)
	first := last
	if j.Holdout > 0 {
		first = last - j.Holdout + 1 - farthest
	}
	if needed := farthest + slices.Max(append([]int{0}, j.Lags...)) + 5; min(first+1, cmp.Or(j.Window, needed)) < needed {
		return nil, input.Errorf("the data have %d rows, which leaves %d to fit on where at least %d are needed; lower --holdout, --horizons or --lags, or raise --window",
			last+1, max(min(first+1, cmp.Or(j.Window, last+1)), 0), needed)
	}
	for origin := first; origin <= last; origin++ {
		if len(j.horizonsAt(origin)) > 0 {
			origins = append(origins, origin)
		}
	}
	return origins, nil
}

// horizonsAt returns those that land in the holdout. Past the end of the data
// it returns every step up to the farthest, which undoing a difference needs.
func (j *job) horizonsAt(origin int) (horizons []int) {
	last := j.data.Len() - 1
	for h := 1; h <= slices.Max(j.Horizons); h++ {
		if origin == last || slices.Contains(j.Horizons, h) && origin+h > last-j.Holdout && origin+h <= last {
			horizons = append(horizons, h)
		}
	}
	return horizons
}

func (j *job) key(origin int) checkpoint.Key {
	return func() (string, error) { return fmt.Sprint(j.fingerprint, origin), nil }
}

// dealOrigins begins with the final one. That reads the files itself, for what it has
// to say about them, and would otherwise hold its blocks beside the whole panel.
func (j *job) dealOrigins(ctx context.Context, origins []int, progress *track.Progress) ([]outcome, error) {
	held, final := sync.OnceValues(j.data.InMemory), len(origins)-1
	origins = slices.Concat(origins[final:], origins[:final])
	outcomes, err := track.Deal(ctx, j.comm, progress, len(origins), func(i int) (outcome, error) {
		return checkpoint.Do(j.store, j.key(origins[i]), func() (o outcome, err error) {
			data := j.data
			if i > 0 {
				if data, err = held(); err != nil {
					return o, err
				}
			}
			err = collective.Run(ctx, 1, func(ctx context.Context, alone *collective.Comm) error {
				o, err = j.forecastFrom(ctx, alone, data, origins[i])
				return err
			})
			return o, err
		})
	})
	if outcomes == nil {
		return nil, err
	}
	return append(outcomes[1:], outcomes[0]), nil
}

func (j *job) shareBlocks(ctx context.Context, origins []int, progress *track.Progress) (outcomes []outcome, err error) {
	defer progress.Stop()
	outcomes = make([]outcome, len(origins))
	for i, origin := range origins {
		found := false
		if j.comm.Rank() == 0 {
			outcomes[i], found, err = checkpoint.Find[outcome](j.store, j.key(origin))
		}
		if err == nil {
			found, err = collective.Broadcast(ctx, j.comm, 0, found)
		}
		if err == nil && !found {
			outcomes[i], err = j.forecastFrom(ctx, j.comm, j.data, origin)
		}
		if err == nil && !found && j.comm.Rank() == 0 {
			err = checkpoint.Save(j.store, j.key(origin), outcomes[i])
		}
		if err != nil {
			return nil, err
		}
		if j.comm.Rank() == 0 {
			progress.Step()
		}
	}
	return outcomes, nil
}
