package fit

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/jobs/internal/input"
	"github.com/factortree/factortree/jobs/internal/screen"
	"github.com/factortree/factortree/linalg"
	"github.com/factortree/factortree/rank/panel"
)

// summaries are all that rank 0 learns of one rank's series before it forms the groups.
type summaries struct {
	series  []int // the usable ones
	numbers [][]float64
	remarks remarks
}

// repartition forms the groups, plans the fit, and moves each series to its group's owner.
// With several segments nothing is held or moved, and the blocks are read again.
func (j *job) repartition(ctx context.Context) error {
	cuts, err := cutTime(j.data, j.options)
	if err != nil {
		return err
	}
	moving := len(cuts) == 2 && j.options.Horizontal != average
	if j.data.Private() && (!moving || j.store != nil) {
		return input.Errorf("private {rank} files can be partitioned only without --segments, --horizontal average and --checkpoint; give --groups instead")
	}
	var share []int
	for s := range j.data.Series {
		if j.holder(s) == j.comm.Rank() {
			share = append(share, s)
		}
	}
	var own summaries
	held, width := &panel.Block{Y: linalg.New(j.data.Len(), 0)}, max(len(share), 1)
	if !moving {
		width = max(smallCells/j.data.Len(), len(j.data.Series)/(len(cuts)-1)/2, 1)
	}
	defer func() { held.Release() }()
	for band := range slices.Chunk(share, width) {
		held.Release()
		if held, err = j.summarize(band, &own); err != nil {
			held = &panel.Block{}
			return err
		}
	}
	groups, err := j.formGroups(ctx, own)
	if err != nil {
		return err
	}
	if j.plan, err = newPlan(j.data, groups, j.options, j.comm.Size(), moving); err != nil {
		return err
	}
	if j.loader = newLoader(j, j.comm.Rank()); moving {
		return j.move(ctx, share, held.Y)
	}
	return nil
}

// holder returns the rank that loads a series before it has a group.
func (j *job) holder(series int) int {
	if home := j.data.Home(series); home != panel.Shared {
		return home
	}
	return series * j.comm.Size() / len(j.data.Series)
}

func (j *job) summarize(series []int, into *summaries) (*panel.Block, error) {
	stop := j.clock.Time("load")
	loaded, err := j.data.Load(series, 0, j.data.Len())
	if stop(); err != nil {
		return nil, err
	}
	defer j.clock.Time("partition")()
	into.remarks.add(remarksOn(j.data, loaded))
	values := make([]float64, j.data.Len())
	const width = 24 // copied at a time, since the block itself must stay as it is
	scratch := linalg.New(j.data.Len(), min(width, len(series)))
	for first := 0; first < len(series); first += width {
		some := series[first:min(first+width, len(series))]
		copied := &panel.Block{Y: linalg.Slice(scratch, 0, j.data.Len(), 0, len(some))}
		copied.Y.Copy(loaded.Columns(first, first+len(some)).Y)
		verdict, err := j.options.rules().Block(copied, j.data, some, 0)
		if err != nil {
			loaded.Release()
			return nil, err
		}
		into.remarks.dropped = append(into.remarks.dropped, verdict.Dropped...)
		for _, column := range verdict.Keep {
			into.series = append(into.series, some[column])
			into.numbers = append(into.numbers, slices.Clone(j.options.strategy().Summarize(mat.Col(values, column, copied.Y))))
		}
	}
	return loaded, nil
}

func (j *job) formGroups(ctx context.Context, own summaries) ([]panel.Group, error) {
	all, err := collective.Gather(ctx, j.comm, 0, own)
	var groups []panel.Group
	if all != nil {
		groups, err = j.assign(all)
	}
	if err != nil {
		return nil, err
	}
	return collective.Broadcast(ctx, j.comm, 0, groups)
}

func (j *job) assign(all []summaries) ([]panel.Group, error) {
	defer j.clock.Time("partition")()
	defer j.takeIdleCores()()
	var series []int
	bySeries := make([][]float64, len(j.data.Series))
	for _, s := range all {
		series = append(series, s.series...)
		j.remarks.add(s.remarks)
		for i, index := range s.series {
			bySeries[index] = s.numbers[i]
		}
	}
	slices.Sort(series)
	count := j.options.numGroups(len(series))
	if len(series) == 0 {
		return nil, j.nothingLeft(j.remarks.dropped)
	} else if count > len(series) {
		return nil, input.Errorf("--num-groups %d: there are only %d usable series", count, len(series))
	}
	assigned := j.options.strategy().Assign(screen.Pick(bySeries, series), count)
	if len(assigned) != len(series) || slices.Min(assigned) < 0 || slices.Max(assigned) >= count {
		return nil, fmt.Errorf("the partition strategy must give each of %d series a group from 0 to %d", len(series), count-1)
	}
	return numberedGroups(series, assigned, count), nil
}

func numberedGroups(series, assigned []int, count int) []panel.Group {
	groups := make([]panel.Group, count)
	for i, g := range assigned {
		groups[g].Series = append(groups[g].Series, series[i])
	}
	groups = slices.DeleteFunc(groups, func(g panel.Group) bool { return g.Series == nil })
	for g := range groups {
		groups[g].Path = []string{fmt.Sprint("g", g+1)}
	}
	return groups
}
