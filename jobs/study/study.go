// Package study runs Monte Carlo studies of the estimator, and compares partition
// strategies and horizontal schemes. Replications are dealt out to the ranks and
// seeded by their numbers, so only times and traffic depend on the ranks.
package study

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/fit"
	"github.com/factortree/factortree/jobs/forecast"
	"github.com/factortree/factortree/jobs/internal/chart"
	"github.com/factortree/factortree/jobs/internal/checkpoint"
	"github.com/factortree/factortree/jobs/internal/input"
	"github.com/factortree/factortree/jobs/internal/track"
	"github.com/factortree/factortree/jobs/model"
	"github.com/factortree/factortree/jobs/partition"
	"github.com/factortree/factortree/jobs/simulate"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/panel"
)

// Options define a study. Each is the command-line flag of the same name.
type Options struct {
	Fit fit.Options // its Checkpoint and Progress apply to the replications

	// The grid. Counts and accuracy default to the paper's, with 500 replications;
	// the others to one cell, with 100.
	Example                   int
	NumGroups, Series, Length []int
	Replications              int
	Seed                      uint64

	Segments []int // for horizontal

	// For partitions, where NumGroups are the numbers of groups to form.
	Strategies []partition.Strategy // all the built-in ones
	TrueGroups int                  // in the simulated panels; 10
	Data       *panel.Panel         // in place of simulated panels
	Forecast   *forecast.Options    // also rank the strategies by this backtest on Data
}

const (
	maxReplications = 1_000_000
	maxCells        = 1 << 28 // in one simulated panel
)

// Run runs the study called counts, accuracy, partitions or horizontal. Every rank
// calls it with the same options; rank 0 gets the result and the others nil.
func Run(ctx context.Context, c *collective.Comm, name string, o Options) (*Result, error) {
	run := map[string]func(*job, context.Context) (*Result, error){
		"counts": (*job).counts, "accuracy": (*job).accuracy, "partitions": (*job).partitions, "horizontal": (*job).horizontal,
	}[name]
	switch {
	case run == nil:
		return nil, input.Errorf("there is no study called %q; use counts, accuracy, partitions or horizontal", name)
	case o.Data != nil && name != "partitions":
		return nil, input.Errorf("study %s simulates its own data; only partitions takes DATA", name)
	case o.Segments != nil && name != "horizontal":
		return nil, input.Errorf("study %s has no use for --segments; only horizontal does", name)
	case o.Strategies != nil && name != "partitions":
		return nil, input.Errorf("study %s has no use for --partition; only partitions does", name)
	case o.Forecast != nil && o.Data == nil:
		return nil, input.Errorf("--target needs DATA to forecast")
	case o.Replications < 0 || o.Replications > maxReplications:
		return nil, input.Errorf("--replications must be from 1 to %d", maxReplications)
	case slices.Min(slices.Concat(o.NumGroups, o.Segments, []int{1})) < 1:
		return nil, input.Errorf("--num-groups and --segments must be at least 1")
	}
	j := &job{Options: o, name: name, comm: c, checkpoint: o.Fit.Checkpoint, progress: o.Fit.Progress}
	j.Example = cmp.Or(o.Example, 1)
	j.Fit.Checkpoint, j.Fit.Progress, j.Fit.Lazy, j.Fit.Draft = "", nil, false, nil
	j.Fit.UnitRoot = o.Fit.UnitRoot || j.Example == 2
	if err := j.Fit.Check(); err != nil {
		return nil, err
	}
	clock := track.NewClock()
	stop := clock.Time("replications")
	result, err := run(j, ctx)
	if stop(); err != nil {
		return nil, err
	}
	record, err := clock.Gather(ctx, c, j.store.Reused())
	if result != nil {
		result.Run = record
	}
	return result, err
}

type job struct {
	Options
	name       string
	comm       *collective.Comm
	checkpoint string
	store      *checkpoint.Store
	progress   func(string, int, int)
}

func orDefault[T any](given []T, defaults ...T) []T {
	if len(given) > 0 {
		return given
	}
	return defaults
}

// grid draws the parameters of every cell.
func (j *job) grid(groups, series, lengths []int) (cells []*simulate.Process, err error) {
	for _, m := range groups {
		for _, p := range orDefault(j.Series, series...) {
			for _, t := range orDefault(j.Length, lengths...) {
				if float64(m)*float64(p)*float64(t) > maxCells {
					return nil, input.Errorf("a replication holds its whole panel, which is limited to %d values; use simulate and fit for larger ones", maxCells)
				}
				cell, err := simulate.New(simulate.Design{Example: j.Example, Groups: m, Series: p, Length: t, Seed: j.Seed})
				if err != nil {
					return nil, err
				}
				cells = append(cells, cell)
			}
		}
	}
	return cells, nil
}

// deal runs every replication of every case, and returns their measures on rank 0,
// by case, measure and replication. A case's text identifies it in the checkpoint.
func (j *job) deal(ctx context.Context, cases []string, replications int, measure func(c, replication int) ([]float64, error)) (samples [][][]float64, err error) {
	if j.store, err = checkpoint.Open(j.checkpoint, []any{j.name, j.Fit}); err != nil {
		return nil, err
	}
	total := len(cases) * replications
	all, err := track.Deal(ctx, j.comm, track.Start(ctx, j.comm, j.progress, j.name, total), total, func(i int) ([]float64, error) {
		c, replication := i/replications, i%replications
		key := func() (string, error) { return fmt.Sprint(cases[c], " ", replication), nil }
		return checkpoint.Do(j.store, key, func() ([]float64, error) { return measure(c, replication) })
	})
	for replicated := range slices.Chunk(all, replications) {
		byMeasure := make([][]float64, len(replicated[0]))
		for _, measures := range replicated {
			for m, v := range measures {
				byMeasure[m] = append(byMeasure[m], v)
			}
		}
		samples = append(samples, byMeasure)
	}
	return samples, err
}

func describe(cells []*simulate.Process) (cases []string) {
	for _, cell := range cells {
		cases = append(cases, fmt.Sprint(cell.Design))
	}
	return cases
}

// draw returns a replication as one matrix, with each column's true group.
func draw(cell *simulate.Process, replication int) (sample *simulate.Sample, y *mat.Dense, groups []string) {
	sample = cell.Draw(replication)
	parts := make([]*mat.Dense, cell.Groups)
	for g := range parts {
		parts[g], groups = sample.Series(g), append(groups, slices.Repeat([]string{fmt.Sprint("g", g+1)}, cell.Series)...)
	}
	return sample, linalg.Join(cell.Length, parts...), groups
}

// fitOn fits on in-process ranks, which count their traffic as processes would.
func fitOn(ctx context.Context, ranks int, data *panel.Panel, o fit.Options) (m *model.Model, err error) {
	err = collective.Run(ctx, ranks, func(ctx context.Context, c *collective.Comm) error {
		fitted, err := fit.Run(ctx, c, data, o)
		if c.Rank() == 0 {
			m = fitted
		}
		return err
	})
	return m, err
}

// centred centres true factors as the fit centres the data, since it cannot know their means.
func (j *job) centred(truth *mat.Dense) *mat.Dense {
	if j.Fit.NoCenter {
		return truth
	}
	means, _ := linalg.Moments(truth)
	return linalg.Data{Y: truth, Shift: means}.Dense()
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// A drawing is a chart and the way to draw it.
type drawing struct {
	name  string
	chart *chart.Chart
	draw  func(*chart.Chart) []byte
}

func (r *Result) withPlots(drawings ...drawing) *Result {
	for _, d := range drawings {
		r.Plots = append(r.Plots, Plot{d.name, d.draw(d.chart)})
	}
	return r
}

// label names a cell by whatever varies in the grid besides T.
func label(cells []*simulate.Process, cell *simulate.Process) string {
	if slices.ContainsFunc(cells, func(other *simulate.Process) bool { return other.Groups != cell.Groups }) {
		return fmt.Sprintf("m = %d, p = %d", cell.Groups, cell.Series)
	}
	return fmt.Sprint("p = ", cell.Series)
}

// suffix tells the cells of a grid apart in a legend.
func suffix(cells []*simulate.Process, cell *simulate.Process) string {
	if len(cells) == 1 {
		return ""
	}
	return fmt.Sprintf(" %dx%dx%d", cell.Groups, cell.Series, cell.Length)
}
