package scale

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/internal/chart"
	"github.com/factortree/factortree/jobs/internal/track"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/jobs/study"
)

const largeMessage = 4 << 20

type timings struct {
	Run         model.Run
	Collectives []timing
}

type timing struct {
	Name         string
	Small, Large float64 // seconds for 8 bytes, and for Bytes from or to each rank
	Bytes        int
}

// TimeCollectives is the job that Collectives launches. Rank 0 writes its findings to w.
func TimeCollectives(ctx context.Context, c *collective.Comm, w io.Writer) error {
	clock, star := track.NewClock(), make(collective.Tree, c.Size()+1)
	for rank := range c.Size() {
		star[rank] = collective.Node{Parent: c.Size(), Owner: rank}
	}
	star[c.Size()].Parent = -1
	first := func(a, _ []float64) []float64 { return a }
	var found timings
	for _, op := range []struct {
		name string
		call func(v []float64) (any, error)
	}{
		{"barrier", func([]float64) (any, error) { return nil, c.Barrier(ctx) }},
		{"broadcast", func(v []float64) (any, error) { return collective.Broadcast(ctx, c, 0, v) }},
		{"gather", func(v []float64) (any, error) { return collective.Gather(ctx, c, 0, v) }},
		{"allreduce", func(v []float64) (any, error) { return collective.AllReduce(ctx, c, v, first) }},
		{"alltoall", func(v []float64) (any, error) {
			return collective.AllToAll(ctx, c, slices.Repeat([][]float64{v[:max(len(v)/c.Size(), 1)]}, c.Size()))
		}},
		{"reduce", func(v []float64) (any, error) {
			return collective.Reduce(ctx, c, star, func(int, [][]float64) ([]float64, error) { return v, nil })
		}},
	} {
		t := timing{Name: op.name, Bytes: min(largeMessage, (256<<20)/c.Size()) &^ 7}
		var err error
		if t.Small, err = timeCalls(ctx, c, 8, max(400/c.Size(), 5), op.call); err == nil && op.name != "barrier" {
			t.Large, err = timeCalls(ctx, c, t.Bytes, max(40/c.Size(), 3), op.call)
		}
		if found.Collectives = append(found.Collectives, t); err != nil {
			return err
		}
	}
	var err error
	if found.Run, err = clock.Gather(ctx, c, 0); err != nil || c.Rank() != 0 {
		return err
	}
	return json.NewEncoder(w).Encode(found)
}

// timeCalls returns the median time of a call followed by a barrier, which is when all ranks have finished it.
func timeCalls(ctx context.Context, c *collective.Comm, bytes, calls int, call func([]float64) (any, error)) (float64, error) {
	v, seconds := make([]float64, bytes/8), make([]float64, calls+1)
	for i := range v {
		v[i] = rand.NormFloat64()
	}
	for i := range seconds {
		start := time.Now()
		if _, err := call(v); err != nil {
			return 0, err
		}
		if err := c.Barrier(ctx); err != nil {
			return 0, err
		}
		seconds[i] = time.Since(start).Seconds()
	}
	slices.Sort(seconds)
	return seconds[calls/2], nil
}

// Collectives measures each collective's latency and bandwidth. launch runs
// TimeCollectives on so many ranks, and returns what it wrote.
func Collectives(ctx context.Context, o Options, launch func(ctx context.Context, ranks int) ([]byte, error)) (*study.Result, error) {
	table := study.Table{Name: "collectives", Header: []string{"collective", "ranks", "latency_us", "bytes", "seconds", "bandwidth_mb_s", "oversubscribed"},
		Caption: "Median time of a call and the barrier after it: latency for 8 bytes, seconds for bytes a rank. Bandwidth is bytes x (ranks - 1) over seconds."}
	latency, bandwidth := &chart.Chart{Title: "Latency", X: "ranks", Y: "microseconds"}, &chart.Chart{Title: "Bandwidth", X: "ranks", Y: "MB/s"}
	for i, ranks := range o.Ranks {
		o.Progress("timing collectives", i, len(o.Ranks))
		output, err := launch(ctx, ranks)
		var found timings
		if err == nil {
			err = json.Unmarshal(output, &found)
		}
		if err != nil {
			return nil, fmt.Errorf("timing %d ranks: %w", ranks, err)
		}
		for _, t := range found.Collectives {
			large := []any{"", "", ""}
			if rate := float64(t.Bytes*(ranks-1)) / t.Large / 1e6; t.Large > 0 {
				large = []any{t.Bytes, t.Large, rate}
				bandwidth.Add(t.Name, fmt.Sprint(ranks), rate)
			}
			table.Add(slices.Concat([]any{t.Name, ranks, t.Small * 1e6}, large, []any{o.oversubscribed(found.Run)})...)
			latency.Add(t.Name, fmt.Sprint(ranks), t.Small*1e6)
		}
	}
	return newResult("Collectives", table, map[string]*chart.Chart{"latency": latency, "bandwidth": bandwidth}), nil
}
